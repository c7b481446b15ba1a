using Certwright.Certificates;
using Certwright.Configuration;

namespace Certwright.Issuance;

/// <summary>What one run of a site's job knows so far.</summary>
internal sealed class JobProgress(JobRequest request, RenewalState state, OrderHold? hold)
{
    public JobRequest Request => request;

    public RenewalState State { get; set; } = state;

    /// <summary>The certificate that the job first saw.</summary>
    public string? SerialAtStart { get; set; }

    public Looked Looked { get; set; }

    public Site Site => State.Site;

    public RenewalResult ResultOfRemoval => new(Site.Subject, RenewalOutcome.Unchanged);

    public JobDecision Decide(DateTimeOffset now) => JobDecision.Make(State, request, SerialAtStart, Looked, now, hold);
}

/// <summary>Whether a job has looked at its site's names.</summary>
internal enum Looked
{
    No,
    Yes,

    /// <summary>The names are as they were when the CA last refused them.</summary>
    AndNothingChanged,

    /// <summary>They look as they did then, but the fix may be one that we cannot see.</summary>
    AndCannotTell,
}
