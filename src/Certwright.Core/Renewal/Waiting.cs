using Certwright.Certificates;
using Certwright.Configuration;

namespace Certwright.Renewal;

/// <summary>How a site that waits for its owner is shown. Waiting is no failure.</summary>
internal static class Waiting
{
    public static SiteStage StageOf(RenewalState state)
    {
        var awaitsFirstLook = state.Plan.Onboarding is not null && state.Notes.Look is null;
        return state.Certificate is null && (awaitsFirstLook || state.Plan.Issue == IssueMode.Never)
            ? SiteStage.Waiting
            : SiteStages.Of(state.Notes.Look, hasCertificate: state.Certificate is not null);
    }

    /// <summary>Null when it waits for nothing.</summary>
    public static SiteError? CauseOf(RenewalState state, DateTimeOffset now)
    {
        if (state.Plan.Issue == IssueMode.Never && state.Certificate is null)
        {
            return UploadRules.Missing;
        }

        if (state.Notes.Look is not { Problem: { } problem, Reach: not Reach.Unconfirmed } look)
        {
            return null;
        }

        return look.Moved || look.IsNegative || state.IsDue(now) ? problem.ToError(look.NextAt) : null;
    }
}
