namespace Certwright.Gateway.Routing;

/// <summary>A route's <c>path</c>: decoded segments, of which null matches any one.</summary>
internal sealed record PathPattern(IReadOnlyList<string?> Segments)
{
    public const int MaxStars = 9;

    private const int MaxSegments = 32;

    public int Stars => Segments.Count(segment => segment is null);

    /// <exception cref="FormatException">No request could match it.</exception>
    public static PathPattern Parse(string text)
    {
        if (text.AsSpan().ContainsAny('?', '#') || RequestPath.Parse(text) is not { } path)
        {
            throw new FormatException("This must be a path that starts with /, without a query or dot segments.");
        }

        var written = text.Split('/', StringSplitOptions.RemoveEmptyEntries);
        if (written.Any(segment => segment != "*" && segment.Contains('*', StringComparison.Ordinal)))
        {
            throw new FormatException("A * must be a whole segment, as in /blog/*.");
        }

        var pattern = new PathPattern([.. written.Select((segment, i) => segment == "*" ? null : path.Decoded[i])]);
        return pattern is { Segments.Count: <= MaxSegments, Stars: <= MaxStars }
            ? pattern
            : throw new FormatException($"This may have at most {MaxSegments} segments, {MaxStars} of them *.");
    }
}
