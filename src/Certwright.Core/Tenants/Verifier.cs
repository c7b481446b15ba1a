using Certwright.Issuance;
using Certwright.Onboarding;

namespace Certwright.Tenants;

/// <summary>
/// The "verify" button: looks at a subject's claims and then at its site, and orders only if that would pass.
/// </summary>
internal sealed class Verifier(
    CertwrightOptions options,
    Holdings holdings,
    ClaimSettler settler,
    SiteJobs jobs,
    SiteViews views,
    TimeProvider time
)
{
    public const int PerMinute = 60;

    private readonly Throttle _looks = new(time, PerMinute, "verifications");

    public async Task<SiteStatus> VerifyAsync(
        Caller caller,
        string? subject,
        TimeSpan patience,
        CancellationToken cancellationToken
    )
    {
        var holding = await holdings.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
        options.ThrowIfReadOnly();
        if (!caller.IsOperator)
        {
            _looks.Take(caller.Tenant);
        }

        foreach (var claim in holding.Claims)
        {
            await settler.SettleAsync(claim.Id, ClaimPrompt.Verify, cancellationToken).ConfigureAwait(false);
        }

        if (await holdings.FindAsync(caller, subject, cancellationToken).ConfigureAwait(false) is { Site: { } site })
        {
            // An order that was paid for from the CA's limits goes on when its caller leaves.
            Task job = jobs.RunAsync(site, new() { Verify = true }, CancellationToken.None);
            await job.WaitAsync(patience, time, cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        holding = await holdings.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
        return Disclosure.Of(
            await views.DescribeAsync(holding, Lookups.Fresh, cancellationToken).ConfigureAwait(false),
            caller
        );
    }
}
