using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Certificates;

/// <summary>Puts a site's settings, notes and stored certificate together.</summary>
internal sealed class RenewalStateReader(
    IConfigSource configSource,
    CertificateRepository certificates,
    OwnKeys ownKeys,
    TimeProvider time
)
{
    public async Task<RenewalState> ReadAsync(Site site, CancellationToken cancellationToken)
    {
        var state = await ReadNotesAsync(site, cancellationToken).ConfigureAwait(false);
        return await WithCertificateAsync(state, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>The state without the store, and so without a certificate.</summary>
    public async ValueTask<RenewalState> ReadNotesAsync(Site site, CancellationToken cancellationToken) =>
        RenewalState.Of(
            await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false),
            time.GetUtcNow()
        );

    public Task<RenewalState> ReadAsync(SitePlan plan, Prefetch prefetch, CancellationToken cancellationToken) =>
        WithCertificateAsync(RenewalState.Of(plan, time.GetUtcNow()), prefetch, cancellationToken);

    public Task<RenewalState> WithCertificateAsync(RenewalState state, CancellationToken cancellationToken) =>
        WithCertificateAsync(state, Prefetch.None, cancellationToken);

    private async Task<RenewalState> WithCertificateAsync(
        RenewalState state,
        Prefetch prefetch,
        CancellationToken cancellationToken
    )
    {
        var certificate = await certificates.LoadAsync(state.Plan, prefetch, cancellationToken).ConfigureAwait(false);
        state = state.With(certificate, pairChecked: false);
        if (certificate is null)
        {
            return state;
        }

        if (
            state is { Unfit: false, IsKept: false }
            && state.Plan.Problems.Count == 0
            && !ownKeys.Match(state.Plan, certificate)
        )
        {
            state = state with { Mismatch = Mismatch.Key };
        }

        return state with
        {
            Unsaved = certificate == certificates.Unsaved.GetValueOrDefault(state.Site.Subject),
        };
    }
}
