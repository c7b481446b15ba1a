using System.Security.Cryptography.X509Certificates;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Diagnostics;
using Certwright.Issuance;
using Certwright.Onboarding;

namespace Certwright.Tenants;

/// <summary>Puts the tenant rules around the work that talks to the CA or to a site's names.</summary>
internal sealed class SiteOperations(
    CertwrightOptions options,
    IConfigSource configSource,
    ISiteAccess access,
    Allowance allowance,
    CertificateRepository certificates,
    SiteJobs jobs,
    Revoker revoker,
    Factory<SiteChecker> checkers,
    Verifier verifier,
    UploadReader uploadReader,
    UploadStore uploads,
    EngineLifetime lifetime,
    TimeProvider time
) : ISiteOperations
{
    public const int ChecksPerMinute = 10;
    public const int UploadsPerMinute = 20;

    private readonly Throttle _checks = new(time, ChecksPerMinute, "checks");

    // Opening an encrypted key takes real work, even when the upload is then refused.
    private readonly Throttle _uploads = new(time, UploadsPerMinute, "uploads");

    public async Task<string> GetChainAsync(Caller caller, string? subject, CancellationToken cancellationToken)
    {
        var site = await access.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
        var certificate = await RequireCertificateAsync(site, cancellationToken).ConfigureAwait(false);

        // Written anew, since an imported chain file may have a key pasted into it.
        var chain = new X509Certificate2Collection();
        chain.ImportFromPem(certificate.ChainPem);
        var pem = chain.ExportCertificatePems();
        chain.ToList().ForEach(link => link.Dispose());
        return pem + "\n";
    }

    public async Task<StartedRenewal> StartRenewalAsync(
        Caller caller,
        string? subject,
        bool force,
        CancellationToken cancellationToken
    )
    {
        var site = await access.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
        options.ThrowIfReadOnly();
        await allowance.SpendAsync(caller, site, force, cancellationToken).ConfigureAwait(false);
        return new(site.Subject, RenewAsync());

        // An order that was paid for from the CA's limits goes on when its caller leaves.
        async Task<RenewalResult> RenewAsync()
        {
            var request = new JobRequest
            {
                Force = force,
                SkipBackoff = true,
                NamedByOperator = caller.IsOperator,
            };
            var result = await jobs.RunAsync(site, request, CancellationToken.None).ConfigureAwait(false);
            return result with { Error = Disclosure.Of(result.Error, caller), Certificate = null };
        }
    }

    public async Task RevokeAsync(
        Caller caller,
        string? subject,
        RevocationReason reason,
        CancellationToken cancellationToken
    )
    {
        var site = await access.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
        var certificate = await RequireCertificateAsync(site, cancellationToken).ConfigureAwait(false);
        if (certificate.Revoked)
        {
            return;
        }

        if (!caller.IsOperator && certificate.Provenance?.Uploaded == true)
        {
            throw RefusedException.Invalid(
                "This certificate was uploaded. Revoke it at its own CA, and delete it here."
            );
        }

        await allowance.SpendAsync(caller, site, forces: true, cancellationToken).ConfigureAwait(false);

        // Once the CA has revoked, the store must hear of it, whether or not the caller waits.
        await revoker.RevokeAsync(site.Subject.Value, reason, lifetime.Stopping).ConfigureAwait(false);
    }

    public Task<SiteStatus> VerifyAsync(
        Caller caller,
        string? subject,
        TimeSpan patience,
        CancellationToken cancellationToken
    ) => verifier.VerifyAsync(caller, subject, patience, cancellationToken);

    public async Task<SiteStatus> UploadAsync(
        Caller caller,
        string? subject,
        Func<CertificateUpload> upload,
        CancellationToken cancellationToken
    )
    {
        var site = await access.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
        options.ThrowIfReadOnly();
        if (!caller.IsOperator)
        {
            _uploads.Take(caller.Tenant);
        }

        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        plan.ThrowIfProblems();
        var certificate = uploadReader.Read(upload(), plan, needsTrust: !caller.IsOperator);
        await allowance.SpendAsync(caller, site, forces: false, cancellationToken).ConfigureAwait(false);
        await uploads.SaveAsync(plan, certificate, lifetime.Stopping).ConfigureAwait(false);
        return await access.GetAsync(caller, subject, cancellationToken).ConfigureAwait(false);
    }

    public async Task RemoveUploadAsync(Caller caller, string? subject, CancellationToken cancellationToken)
    {
        var site = await access.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
        options.ThrowIfReadOnly();

        // It is free, so that a leaked key can always be taken out of service; the upload was counted.
        await uploads
            .DeleteAsync(
                await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false),
                lifetime.Stopping
            )
            .ConfigureAwait(false);
    }

    public async Task<CheckedSite> CheckAsync(
        Caller caller,
        string operatorName,
        string? subject,
        CancellationToken cancellationToken
    )
    {
        var site = await access.RequireAsync(caller, subject, cancellationToken).ConfigureAwait(false);
        _checks.Take(caller.IsOperator ? operatorName : $"tenant {caller.Tenant}");
        var findings = await checkers.Create().CheckAsync(site.Subject.Value, cancellationToken).ConfigureAwait(false);
        return new(site.Subject, [.. Disclosure.Of(findings, caller).Distinct()]);
    }

    private async Task<SiteCertificate> RequireCertificateAsync(Site site, CancellationToken cancellationToken)
    {
        var plan = await configSource.PlanForAsync(site, cancellationToken).ConfigureAwait(false);
        return await certificates.LoadAsync(plan, cancellationToken).ConfigureAwait(false)
            ?? throw new RefusedException(RefusalKind.NoCertificate, "The site has no certificate yet.");
    }
}
