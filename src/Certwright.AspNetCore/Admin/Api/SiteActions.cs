using Certwright.Acme;

namespace Certwright.AspNetCore.Admin;

/// <summary>The routes that make the engine talk to the CA or to a site's names.</summary>
/// <remarks>
/// Each reads the body before the site: a caller decides how long the body takes, and the site may change hands
/// meanwhile.
/// </remarks>
internal sealed class SiteActions(TimeProvider time)
{
    /// <summary>Short of the timeouts of common proxies.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    public async Task<Reply> RenewAsync(Call call)
    {
        var body = await call.ReadAsync<RenewRequest>().ConfigureAwait(false);
        var (subject, completion) = await call
            .Sites.StartRenewalAsync(call.Subject, body.Force, call.Aborted)
            .ConfigureAwait(false);
        try
        {
            var result = await completion.WaitAsync(Patience, time, call.Aborted).ConfigureAwait(false);
            return Reply.Json(new RenewReply(subject.Value, Wire.Word(result.Outcome), result.Error?.ToReply()));
        }
        catch (TimeoutException)
        {
            return Reply.Json(new RenewReply(subject.Value, "running", null), 202);
        }
    }

    public static async Task<Reply> VerifyAsync(Call call)
    {
        await call.ReadAsync<VerifyRequest>().ConfigureAwait(false);
        var status = await call.SitesOfClaimant.VerifyAsync(call.Subject, call.Aborted).ConfigureAwait(false);
        return Reply.Json(status.ToReply());
    }

    public static async Task<Reply> RevokeAsync(Call call)
    {
        var body = await call.ReadAsync<RevokeRequest>().ConfigureAwait(false);
        await call.Sites.RevokeAsync(call.Subject, ParseReason(body.Reason), call.Aborted).ConfigureAwait(false);
        var status = await call.Sites.GetAsync(call.Subject, call.Aborted).ConfigureAwait(false);
        return Reply.Json(status.ToReply());
    }

    public static async Task<Reply> CheckAsync(Call call)
    {
        await call.ReadAsync<CheckRequest>().ConfigureAwait(false);
        var check = await call.Sites.CheckAsync(call.Subject, call.CallerName, call.Aborted).ConfigureAwait(false);
        return Reply.Json(
            new CheckReply(check.Subject.Value, check.Passed, [.. check.Findings.Select(finding => finding.ToReply())])
        );
    }

    private static RevocationReason ParseReason(string? asked)
    {
        var reasons = Enum.GetValues<RevocationReason>()
            .ToDictionary(reason => Wire.Word(reason), StringComparer.OrdinalIgnoreCase);
        return reasons.TryGetValue(asked ?? nameof(RevocationReason.Unspecified), out var known)
            ? known
            : throw Refusal.Invalid($"reason: This must be one of: {string.Join(", ", reasons.Keys)}.");
    }
}
