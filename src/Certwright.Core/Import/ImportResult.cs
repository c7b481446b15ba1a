namespace Certwright;

/// <summary>How to import.</summary>
public sealed record ImportOptions
{
    /// <summary>Whether to give the results and write nothing. The default is false.</summary>
    public bool DryRun { get; init; }

    /// <summary>
    /// The tenant of what names none. The default is the operator, though a certificate may then go to any tenant's
    /// existing site.
    /// </summary>
    public string? Tenant { get; init; }

    /// <summary>Given the path of an encrypted file, gives its password. The default is none.</summary>
    public Func<string, string?>? Password { get; init; }

    /// <summary>
    /// Whether an imported certificate takes the place of a newer stored one. It then adds no names to a site that
    /// exists, and where <c>issue</c> is not set, that becomes <c>fallback</c>. The default is false.
    /// </summary>
    public bool Replace { get; init; }

    /// <summary>Whether the certificates come from no ACME client, so that somebody else may hold their keys.</summary>
    internal bool AreUploads { get; init; }
}

/// <summary>What became of one row, certificate, account or file.</summary>
/// <param name="Source">The file or folder that it came from.</param>
/// <param name="Outcome">What was done, or in a dry run, would be.</param>
public sealed record ImportResult(string Source, ImportOutcome Outcome)
{
    /// <summary>Its line in a site list, from 1.</summary>
    public int? Line { get; init; }

    /// <summary>The site, when it is about one.</summary>
    public DomainName? Subject { get; init; }

    /// <summary>The stored account, when it is about one.</summary>
    public AccountId? Account { get; init; }

    /// <summary>The CA that it is from, when its source says.</summary>
    public string? DirectoryUrl { get; init; }

    /// <summary>Why it failed, and how to fix it.</summary>
    public string? Error { get; init; }

    /// <summary>What could not be mapped, why it was skipped, or what else to know.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    internal static ImportResult Failed(string source, Exception cause) =>
        new(source, ImportOutcome.Failed) { Error = Describe(cause) };

    internal static string Describe(Exception cause) =>
        cause is CertwrightException { Remedy: { } remedy } ? $"{cause.Message} {remedy}" : cause.Message;
}

/// <summary>What an import did with one thing. Later releases may add values.</summary>
public enum ImportOutcome
{
    /// <summary>It is new here.</summary>
    Added,

    /// <summary>An existing site got names, settings or a certificate.</summary>
    Updated,

    /// <summary>It, or something newer, was here already.</summary>
    Unchanged,

    /// <summary>It is of no use, and that is no error.</summary>
    Skipped,

    /// <summary>It was refused. The rest went in.</summary>
    Failed,
}
