using Certwright.Acme;

namespace Certwright.AspNetCore.Admin;

/// <summary>The routes that make the engine talk to the CA or to a site's names.</summary>
/// <remarks>Each reads the body before the site: a caller decides how long the body takes, and the site may change hands meanwhile.</remarks>
internal sealed class SiteActions(CertwrightEngine engine)
{
    public const int ChecksPerMinute = 10;

    /// <summary>Short of the timeouts of common proxies.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private readonly Throttle _checks = new(engine.Parts.Time, ChecksPerMinute, "checks");

    public async Task<Reply> RenewAsync(Call call)
    {
        var force = (await call.ReadAsync<RenewRequest>().ConfigureAwait(false)).Force;
        var site = await call.SiteAsync().ConfigureAwait(false);
        engine.Parts.ThrowIfReadOnly();
        await Allowance.SpendAsync(call, site, force).ConfigureAwait(false);
        try
        {
            // An order that was paid for from the CA's limits goes on when its caller leaves.
            var job = engine.Parts.Jobs.RunAsync(
                site,
                new() { Force = force, SkipBackoff = true },
                CancellationToken.None
            );
            var result = await job.WaitAsync(Patience, engine.Parts.Time, call.Aborted).ConfigureAwait(false);
            return Reply.Json(
                new RenewReply(site.Subject.Value, Wire.Word(result.Outcome), Disclosure.Of(result.Error, call.Caller))
            );
        }
        catch (TimeoutException)
        {
            return Reply.Json(new RenewReply(site.Subject.Value, "running", null), 202);
        }
    }

    public async Task<Reply> RevokeAsync(Call call)
    {
        var asked = (await call.ReadAsync<RevokeRequest>().ConfigureAwait(false)).Reason
            ?? nameof(RevocationReason.Unspecified);
        var site = await call.SiteAsync().ConfigureAwait(false);
        var reasons = Enum.GetValues<RevocationReason>()
            .ToDictionary(reason => Wire.Word(reason), StringComparer.OrdinalIgnoreCase);
        var reason = reasons.TryGetValue(asked, out var known)
            ? known
            : throw Refusal.Invalid($"reason: This must be one of: {string.Join(", ", reasons.Keys)}.");
        var certificate = await SiteReads.CertificateAsync(call, site).ConfigureAwait(false);
        if (!certificate.Revoked)
        {
            await Allowance.SpendAsync(call, site, forces: true).ConfigureAwait(false);

            // Once the CA has revoked, the store must hear of it, whether or not the caller waits.
            await engine.RevokeAsync(site.Subject.Value, reason, engine.Parts.Stopping).ConfigureAwait(false);
        }

        return await SiteReads.GetAsync(call).ConfigureAwait(false);
    }

    public async Task<Reply> CheckAsync(Call call)
    {
        await call.ReadAsync<CheckRequest>().ConfigureAwait(false);
        var site = await call.SiteAsync().ConfigureAwait(false);
        _checks.Take(call.Caller.Tenant is { } tenant ? $"tenant {tenant}" : call.CallerName);
        var findings = await engine.CheckAsync(site.Subject.Value, call.Aborted).ConfigureAwait(false);
        var shown = findings.Select(finding => Disclosure.Of(finding, call.Caller)).OfType<FindingReply>().Distinct();
        return Reply.Json(
            new CheckReply(
                site.Subject.Value,
                findings.All(finding => finding.Severity != FindingSeverity.Error),
                [.. shown]
            )
        );
    }
}
