using System.Text.Json.Nodes;
using Certwright.Configuration;

namespace Certwright;

/// <summary>Something that the engine did or noticed. It never holds a secret.</summary>
public abstract class CertwrightEvent
{
    private protected CertwrightEvent(string name, Site? site, string message) =>
        (Name, Site, Subject, Tenant, Message) = (name, site, site?.Subject, site?.Tenant, message);

    /// <summary>The event's name, as Greenlock and the config's hooks spell it.</summary>
    public string Name { get; }

    /// <summary>The site that it is about, if any.</summary>
    public DomainName? Subject { get; }

    /// <summary>That site's tenant, if any.</summary>
    public string? Tenant { get; }

    /// <summary>That site's <c>metadata</c>, if it has any. Its tenant may have set it.</summary>
    public JsonObject? Metadata => Site is null ? null : field ??= SiteExtras.MetadataOf(Site);

    /// <summary>What happened, for a person.</summary>
    public string Message { get; internal set; }

    /// <summary>When it happened.</summary>
    public DateTimeOffset Time { get; internal set; }

    /// <summary>The site itself, whose settings may name hooks.</summary>
    internal Site? Site { get; }

    /// <summary>Whether it tells of a hook's own trouble, and so must run no hook.</summary>
    internal bool IsAboutHook { get; init; }

    /// <summary>Gives the subject and the message.</summary>
    public override string ToString() => Subject is null ? Message : $"{Subject}: {Message}";
}

/// <summary><c>warning</c>: something is wrong, but the work went on.</summary>
public sealed class WarningEvent : CertwrightEvent
{
    internal WarningEvent(Site? site, string message)
        : base("warning", site, message) { }
}

/// <summary><c>error</c>: a site's job failed, or the engine's own work did.</summary>
public sealed class ErrorEvent : CertwrightEvent
{
    internal ErrorEvent(Site? site, SiteError error)
        : base("error", site, error.ToString()) => Error = error;

    /// <summary>The cause, the fix and the next try.</summary>
    public SiteError Error { get; }
}
