using System.Text.Json.Nodes;

namespace Certwright;

/// <summary>One wanted certificate.</summary>
public sealed record Site
{
    /// <summary>A site for one name.</summary>
    /// <exception cref="FormatException"><paramref name="subject"/> is not a valid name.</exception>
    public Site(string subject)
        : this(DomainName.Parse(subject)) { }

    /// <summary>A site for one name.</summary>
    public Site(DomainName subject)
    {
        Subject = subject;
        Altnames = [];
    }

    /// <summary>The first name, which identifies the site.</summary>
    public DomainName Subject { get; }

    /// <summary>
    /// Every name on the certificate, once, with the subject first. The subject is added when it is left out.
    /// </summary>
    public IReadOnlyList<DomainName> Altnames
    {
        get;
        init => field = value.Count == 0 ? [Subject] : [.. value.Prepend(Subject).Distinct()];
    }

    /// <summary>Whose site it is, compared exactly. Null, the default, is the operator.</summary>
    public string? Tenant { get; init; }

    /// <summary>
    /// The settings that override the defaults, as config.json spells them. Unknown keys are kept. The default is none.
    /// </summary>
    public JsonObject Settings { get; init; } = [];

    /// <summary>The engine's plan for the site. Null until the engine has looked at it.</summary>
    public SiteSchedule? Schedule { get; init; }

    /// <summary>
    /// Where a manager that reads a file found the site, so that errors can name the place. It is not stored.
    /// </summary>
    public ConfigLocation? Origin { get; init; }

    /// <summary>A copy that shares nothing changeable with this one.</summary>
    public Site Copy() => this with { Settings = (JsonObject)Settings.DeepClone() };

    /// <summary>Gives the subject alone, since settings may hold secrets.</summary>
    public override string ToString() => Subject.Value;
}
