using Certwright.Acme;

namespace Certwright;

/// <summary>Which of the configured accounts.</summary>
public sealed record AccountSelector
{
    /// <summary>The site whose account is meant. The default is the account of the defaults.</summary>
    public DomainName? Subject { get; init; }

    /// <summary>
    /// The CA, as <c>directoryUrl</c> spells it, to reach a fallback's account. The default is the first CA.
    /// </summary>
    public string? DirectoryUrl { get; init; }
}
