using Certwright.Events;
using Certwright.Plugins;

namespace Certwright.Delivery;

/// <summary>One site and one target, and what a round has learnt of them so far. One task has it at a time.</summary>
/// <param name="subject">The site's subject.</param>
/// <param name="site">The site, or null if it was removed.</param>
/// <param name="target">The target.</param>
internal sealed class DeliveryItem(DomainName subject, Site? site, TargetSlot target)
{
    public DomainName Subject => subject;

    public TargetSlot Target => target;

    public Site? Site { get; set; } = site;

    /// <summary>Null when it did not start; <see cref="Failure"/> then says why.</summary>
    public PluginHandle<ITarget>? Plugin { get; set; }

    /// <summary>The stored certificate's serial number, if there is one.</summary>
    public string? Serial { get; set; }

    public DeliveryRecord Record { get; set; } = new();

    public SiteError? Failure { get; set; }

    /// <summary>Whether the target has, or has lost, the certificate, and only the commit is left.</summary>
    public bool AwaitsCommit { get; set; }

    /// <summary>Whether the record has changed, though the target need not.</summary>
    public bool HasNewSource { get; set; }

    public DeliveryStatus ToStatus() =>
        Record.ToStatus(subject, target.Name, Serial) with
        {
            Changed = AwaitsCommit && Failure is null,
        };
}

/// <summary>How a round treats its targets.</summary>
internal sealed record RoundOptions
{
    /// <summary>Whether a person asked, so that no back-off is waited out.</summary>
    public bool SkipBackoff { get; init; }

    public bool Force { get; init; }

    /// <summary>Whether to ask targets on other machines what they hold, even if their records are in order.</summary>
    public bool InspectRemote { get; init; }

    public Func<TargetSlot, bool> Includes { get; init; } = _ => true;
}
