using System.Text.Json;

namespace Certwright.Acme;

/// <summary>The CA's account of an error (RFC 8555 section 6.7).</summary>
public sealed record AcmeProblem
{
    internal const string Namespace = "urn:ietf:params:acme:error:";
    private const int MaxText = 2000;
    private const int MaxSubproblemsShown = 10;

    /// <summary>The type in full, such as <c>urn:ietf:params:acme:error:rateLimited</c>.</summary>
    public required string Type { get; init; }

    /// <summary>The CA's words, on one line and cut at 2,000 characters.</summary>
    public string? Detail { get; init; }

    /// <summary>The HTTP status that the document states.</summary>
    public int? Status { get; init; }

    /// <summary>A page that tells a person what to do.</summary>
    public Uri? Instance { get; init; }

    /// <summary>The name that a subproblem is about.</summary>
    public AcmeIdentifier? Identifier { get; init; }

    /// <summary>The problems of single names. Empty by default.</summary>
    public IReadOnlyList<AcmeProblem> Subproblems { get; init; } = [];

    /// <summary>Whether this is of that ACME type, such as <c>rateLimited</c>.</summary>
    public bool Is(string shortType) => Type == Namespace + shortType;

    /// <summary>One line with the detail, the type, the first subproblems and the page to visit.</summary>
    public override string ToString()
    {
        var type = Type.Replace(Namespace, "", StringComparison.Ordinal);
        var name = Identifier is null ? "" : $"{OneLine(Identifier.Value)}: ";
        var rest =
            Subproblems.Count > MaxSubproblemsShown ? $"; and {Subproblems.Count - MaxSubproblemsShown} more" : "";
        var page = Instance is null ? "" : $". See {Instance.AbsoluteUri}";
        var what = Detail is null ? type : $"{Detail.TrimEnd('.')} ({type})";
        var shown = string.Concat(Subproblems.Take(MaxSubproblemsShown).Select(sub => $"; {sub}"));
        return $"{name}{what}{shown}{rest}{page}";
    }

    internal static AcmeProblem? Read(JsonElement json) =>
        (json.Text("type") ?? json.Text("detail")) is null
            ? null
            : new()
            {
                Type = OneLine(json.Text("type")) ?? "about:blank",
                Detail = OneLine(json.Text("detail")),
                Status = StatusOf(json),
                Instance = json.Url("instance"),
                Identifier = AcmeIdentifier.Read(json.Member("identifier")),
                Subproblems = [.. json.Items("subproblems").Select(Read).OfType<AcmeProblem>()],
            };

    // A detail may quote what a tenant's server answered, and ends up in logs and on terminals.
    private static string? OneLine(string? text) =>
        text is null ? null : string.Concat(text.Take(MaxText).Select(c => char.IsControl(c) ? ' ' : c));

    private static int? StatusOf(JsonElement json) =>
        json.Member("status") is { ValueKind: JsonValueKind.Number } status && status.TryGetInt32(out var code)
            ? code
            : null;
}
