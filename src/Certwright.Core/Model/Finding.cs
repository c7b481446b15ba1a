using Certwright.Diagnostics;

namespace Certwright;

/// <summary>One thing that a check saw. Its text holds no secret, and nothing of a page that it fetched.</summary>
/// <param name="Severity">What it means for the next order.</param>
/// <param name="Topic">
/// What was looked at: name, site, config, store, ca, account, address, caa or proof. Later releases may add more.
/// </param>
/// <param name="Message">What was seen.</param>
public sealed record Finding(FindingSeverity Severity, string Topic, string Message)
{
    /// <summary>What was seen.</summary>
    public string Message { get; init; } = UrlSecrets.Cut(Message);

    /// <summary>What to do about it, unless all is well or the message says so.</summary>
    public string? Remedy { get; init; }

    /// <summary>Whether it repeats an exception, whose text may name the operator's files and services.</summary>
    internal bool WasThrown { get; init; }

    internal static Finding Ok(string topic, string message) => new(FindingSeverity.Ok, topic, message);

    internal static Finding Warning(string topic, string message, string? remedy) =>
        new(FindingSeverity.Warning, topic, message) { Remedy = remedy };

    internal static Finding Error(string topic, string message, string? remedy) =>
        new(FindingSeverity.Error, topic, message) { Remedy = remedy };
}

/// <summary>What a finding means for the next order.</summary>
public enum FindingSeverity
{
    /// <summary>This part works.</summary>
    Ok,

    /// <summary>The order may work, but this deserves a look or could not be told.</summary>
    Warning,

    /// <summary>The order would fail.</summary>
    Error,
}

/// <summary>What a dry run saw of one site.</summary>
/// <param name="Subject">The site.</param>
/// <param name="IsDue">Whether a renewal now would order for it.</param>
/// <param name="Findings">What was seen, in the order of an issuance.</param>
public sealed record SiteCheck(DomainName Subject, bool IsDue, IReadOnlyList<Finding> Findings);

internal static class Topics
{
    public const string Name = "name";
    public const string Site = "site";
    public const string Config = "config";
    public const string Store = "store";
    public const string Ca = "ca";
    public const string Account = "account";
    public const string Address = "address";
    public const string Dns = "dns";
    public const string Caa = "caa";
    public const string Challenge = "proof";
    public const string Target = "target";
    public const string Hook = "hook";
}
