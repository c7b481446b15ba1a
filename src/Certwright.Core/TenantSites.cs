using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Certwright.Acme;
using Certwright.Tenants;

namespace Certwright;

/// <summary>
/// One tenant's view of the engine, with the rules of the admin API, which uses it too. Another tenant's site does not
/// exist for it, and all that it gives or throws is fit for the tenant to read. Every refusal is a
/// <see cref="RefusedException"/>.
/// </summary>
public sealed class TenantSites
{
    private readonly CertwrightEngine _engine;
    private readonly Caller _caller;

    internal TenantSites(CertwrightEngine engine, Caller caller) => (_engine, _caller) = (engine, caller);

    private ISiteAccess Access => _engine.SiteAccess;

    private ISiteOperations Operations => _engine.SiteOperations;

    /// <summary>
    /// Adds the site, or with <c>ownership</c> a claim on it, and gives the DNS records to publish. Its settings may be
    /// <c>challengeSetup</c>, <c>origin</c>, <c>issue</c> and <c>metadata</c>.
    /// </summary>
    public Task<SiteStatus> AddAsync(Site site, CancellationToken cancellationToken = default) =>
        AddAsync(site.Subject.Value, EditOf(site.Altnames, site.Tenant, site.Settings), cancellationToken);

    /// <summary>Changes a site or a claim. With <c>ownership</c>, new names wait for proof of ownership.</summary>
    public Task<SiteStatus> UpdateAsync(SiteChange change, CancellationToken cancellationToken = default) =>
        UpdateAsync(change.Subject.Value, EditOf(change.Altnames, change.Tenant, change.Settings), cancellationToken);

    /// <summary>Removes a site or a claim; with <paramref name="purge"/>, also its certificate and key.</summary>
    public Task RemoveAsync(string subject, bool purge = false, CancellationToken cancellationToken = default) =>
        GuardAsync(() => Access.RemoveAsync(_caller, subject, purge, cancellationToken));

    /// <summary>Gives how a site or a claim stands, and looks its DNS records up.</summary>
    public Task<SiteStatus> GetAsync(string subject, CancellationToken cancellationToken = default) =>
        GuardAsync(() => Access.GetAsync(_caller, subject, cancellationToken));

    /// <summary>Streams the tenant's sites and claims, without their records.</summary>
    public async IAsyncEnumerable<SiteStatus> ListAsync(
        SiteQuery? query = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        var all = Access.ListAsync(_caller, query ?? new(), cancellationToken);
        await using var statuses = all.GetAsyncEnumerator(cancellationToken);
        while (await GuardAsync(() => statuses.MoveNextAsync().AsTask()).ConfigureAwait(false))
        {
            yield return statuses.Current;
        }
    }

    /// <summary>
    /// Looks at the DNS records now, and orders only if that would pass. It costs nothing at the CA otherwise, so it is
    /// the call for a "verify" button. After 20 seconds it answers, and the order goes on.
    /// </summary>
    public Task<SiteStatus> VerifyAsync(string subject, CancellationToken cancellationToken = default) =>
        VerifyAsync(subject, TimeSpan.FromSeconds(20), cancellationToken);

    /// <summary>
    /// Orders now if the site is due, or with <paramref name="force"/>. Cancelling ends only the wait.
    /// </summary>
    public async Task<RenewalResult> RenewAsync(
        string subject,
        bool force = false,
        CancellationToken cancellationToken = default
    )
    {
        var started = await StartRenewalAsync(subject, force, cancellationToken).ConfigureAwait(false);
        return await started.Completion.WaitAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Revokes a site's certificate, and makes the site due, with a new key.</summary>
    public Task RevokeAsync(
        string subject,
        RevocationReason reason = RevocationReason.Unspecified,
        CancellationToken cancellationToken = default
    ) => GuardAsync(() => Operations.RevokeAsync(_caller, subject, reason, cancellationToken));

    /// <summary>Says why an order would fail, without ordering.</summary>
    public async Task<IReadOnlyList<Finding>> CheckAsync(
        string subject,
        CancellationToken cancellationToken = default
    ) => (await CheckAsync(subject, operatorName: "", cancellationToken).ConfigureAwait(false)).Findings;

    /// <summary>Gives the certificate and its issuers in PEM, without the key.</summary>
    public Task<string> GetChainAsync(string subject, CancellationToken cancellationToken = default) =>
        GuardAsync(() => Operations.GetChainAsync(_caller, subject, cancellationToken));

    /// <summary>
    /// Serves the tenant's own certificate. It must cover the site's names, match its key and lead to a trusted root,
    /// and it adds no name. Where <c>issue</c> is not set, it becomes <c>fallback</c>.
    /// </summary>
    public Task<SiteStatus> UploadCertificateAsync(
        string subject,
        CertificateUpload upload,
        CancellationToken cancellationToken = default
    ) => UploadCertificateAsync(subject, () => upload, cancellationToken);

    /// <summary>
    /// Deletes an uploaded certificate and its key. The site then orders one, unless <c>issue</c> is never.
    /// </summary>
    public Task RemoveCertificateAsync(string subject, CancellationToken cancellationToken = default) =>
        GuardAsync(() => Operations.RemoveUploadAsync(_caller, subject, cancellationToken));

    internal Task<SiteStatus> AddAsync(string subject, SiteEdit edit, CancellationToken cancellationToken) =>
        GuardAsync(() => Access.AddAsync(_caller, subject, edit, cancellationToken));

    internal Task<SiteStatus> UpdateAsync(string subject, SiteEdit edit, CancellationToken cancellationToken) =>
        GuardAsync(() => Access.UpdateAsync(_caller, subject, edit, cancellationToken));

    internal Task<SiteStatus> VerifyAsync(string subject, TimeSpan patience, CancellationToken cancellationToken) =>
        GuardAsync(() => Operations.VerifyAsync(_caller, subject, patience, cancellationToken));

    internal Task<StartedRenewal> StartRenewalAsync(string subject, bool force, CancellationToken cancellationToken) =>
        GuardAsync(() => Operations.StartRenewalAsync(_caller, subject, force, cancellationToken));

    internal Task<CheckedSite> CheckAsync(string subject, string operatorName, CancellationToken cancellationToken) =>
        GuardAsync(() => Operations.CheckAsync(_caller, operatorName, subject, cancellationToken));

    /// <summary>The upload is asked for once the site is known to be the caller's.</summary>
    internal Task<SiteStatus> UploadCertificateAsync(
        string subject,
        Func<CertificateUpload> upload,
        CancellationToken cancellationToken
    ) => GuardAsync(() => Operations.UploadAsync(_caller, subject, upload, cancellationToken));

    private static SiteEdit EditOf(IReadOnlyList<DomainName>? names, string? tenant, JsonObject? settings) =>
        new(
            names?.Select(name => name.Value).ToList(),
            tenant,
            settings?.ToDictionary(setting => setting.Key, setting => JsonSerializer.SerializeToElement(setting.Value))
        );

    private async Task GuardAsync(Func<Task> work) =>
        await GuardAsync(async () =>
            {
                await work().ConfigureAwait(false);
                return true;
            })
            .ConfigureAwait(false);

    // The engine's own words name files and services, so they go to the log.
    private async Task<T> GuardAsync<T>(Func<Task<T>> work)
    {
        try
        {
            return await work().ConfigureAwait(false);
        }
        catch (Exception e)
            when (!_caller.IsOperator && e is (CertwrightException or AcmeException) and not RefusedException)
        {
            var refusal = Disclosure.Of(e);
            if (refusal.Kind == RefusalKind.Unavailable)
            {
                _engine.Reporter.Warn($"A tenant's request failed: {_engine.Reporter.Explain(e).Message}");
            }

            throw refusal;
        }
    }
}
