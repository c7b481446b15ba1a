using Certwright.Certificates;

namespace Certwright.Issuance;

/// <summary>Ends a job whose decision asks for no further attempt.</summary>
internal static class Settlement
{
    public static async Task<AttemptResult> SettleAsync(
        this JobRecorder recorder,
        RenewalState state,
        JobDecision decision,
        CancellationToken cancellationToken
    )
    {
        var recording = decision switch
        {
            JobDecision.Wait wait => recorder.DeferredAsync(state, wait.Why, cancellationToken),
            JobDecision.AwaitDns => recorder.HeldAsync(state, cancellationToken),
            _ => recorder.UnchangedAsync(state, cancellationToken),
        };
        return new AttemptResult.Finished(await recording.ConfigureAwait(false));
    }
}
