using System.Net.Http.Headers;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Certwright.Acme;

/// <summary>A reply that has been read whole.</summary>
internal sealed partial class AcmeResponse
{
    private readonly HttpResponseHeaders _headers;
    private readonly DateTimeOffset _received;
    private readonly AcmeStep _step;

    public AcmeResponse(AcmeRequest request, HttpResponseMessage message, byte[] body, DateTimeOffset received)
    {
        _headers = message.Headers;
        _received = received;
        _step = request.Step;
        Url = request.Url;
        Status = (int)message.StatusCode;
        Body = body;

        // A date is measured against the CA's own clock, in case ours is off.
        var wait = _headers.RetryAfter?.Delta ?? _headers.RetryAfter?.Date - (_headers.Date ?? received);
        RetryAfter = wait is { } asked
            ? TimeSpan.FromTicks(Math.Clamp(asked.Ticks, 0, 7 * TimeSpan.TicksPerDay))
            : null;
    }

    public Uri Url { get; }

    public int Status { get; }

    public byte[] Body { get; }

    public TimeSpan? RetryAfter { get; }

    public bool IsSuccess => Status is >= 200 and < 300;

    /// <summary>RFC 8555 section 6.5.1: a value that is not base64url is ignored.</summary>
    public string? Nonce => Header("Replay-Nonce").FirstOrDefault(value => Jws.IsBase64Url(value));

    public Uri? Location => Header("Location").Select(Resolve).FirstOrDefault();

    public IEnumerable<Uri> Links(string relation) =>
        Header("Link")
            .SelectMany(header => LinkPattern().Matches(header))
            .Where(link => link.Groups["rel"].Value.Split(' ').Contains(relation, StringComparer.OrdinalIgnoreCase))
            .Select(link => Resolve(link.Groups["url"].Value))
            .OfType<Uri>();

    public T Read<T>(Func<JsonElement, T> read)
    {
        try
        {
            using var document = JsonDocument.Parse(Body.AsMemory(Body is [0xEF, 0xBB, 0xBF, ..] ? 3 : 0));
            return document.RootElement.ValueKind == JsonValueKind.Object
                ? read(document.RootElement)
                : throw new JsonException("it is not a JSON object");
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            throw Unusable(e is JsonException { LineNumber: null } ? e.Message : "it is not JSON", e);
        }
    }

    public AcmeException Unusable(string why, Exception? cause = null) =>
        new($"The reply from {Url} is not what an ACME server sends: {why}.", cause)
        {
            StatusCode = Status,
            Step = _step,
        };

    public AcmeException ToException()
    {
        var problem = ReadProblem();
        var terms = problem?.Is("userActionRequired") == true ? Links("terms-of-service").FirstOrDefault() : null;
        var message =
            (Status, _step) is (501, AcmeStep.KeyChange) ? "This CA cannot change an account's key (HTTP status 501)"
            : problem is not null ? $"The CA answered: {problem}"
            : Status is >= 300 and < 400
                ? $"{Url} redirects to {Location?.AbsoluteUri}, and redirects are not followed. Use the CA's own URL"
            : $"{Url} answered with HTTP status {Status}";
        return new AcmeException(terms is null ? $"{message}." : $"{message}. Its new terms are at {terms.AbsoluteUri}")
        {
            Problem = problem,
            StatusCode = Status,
            RetryAt = _received + RetryAfter,
            Step = _step,
            TermsOfService = terms,
        }.Judged();
    }

    [GeneratedRegex(
        """<(?<url>[^<>]*)>[^<]*?;\s*rel\s*=\s*(?:"(?<rel>[^"]*)"|(?<rel>[^\s;,]+))""",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex LinkPattern();

    private AcmeProblem? ReadProblem()
    {
        try
        {
            return Read(AcmeProblem.Read);
        }
        catch (AcmeException)
        {
            // A gateway's error page, of which the status says all.
            return null;
        }
    }

    private IEnumerable<string> Header(string name) =>
        _headers.NonValidated.TryGetValues(name, out var values) ? values : Enumerable.Empty<string>();

    // An absolute URL keeps its exact spelling, which signatures repeat (RFC 8555 section 6.4).
    private Uri? Resolve(string text)
    {
        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && !url.IsFile)
        {
            return url;
        }

        return Uri.TryCreate(Url, text, out url) ? new(url.AbsoluteUri) : null;
    }
}
