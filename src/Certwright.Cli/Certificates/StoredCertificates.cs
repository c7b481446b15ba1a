namespace Certwright.Cli.Certificates;

internal static class StoredCertificates
{
    /// <summary>The subject's certificate, also when its site was removed. It orders nothing.</summary>
    public static async Task<SiteCertificate> RequireAsync(
        Session session,
        DomainName subject,
        CancellationToken cancellationToken
    )
    {
        session.RequireConfig();
        var (own, holder) = await session.FindSiteAsync(subject, cancellationToken);
        var plan = await session.Engine.Config.PlanForAsync(own ?? new(subject), cancellationToken);
        plan.ThrowIfProblems();
        if (await session.Engine.Certificates.LoadAsync(plan, cancellationToken) is { } certificate)
        {
            return certificate;
        }

        throw own is null
            ? UsageException.UnknownSite(subject, holder)
            : new CertwrightException($"{subject} has no certificate yet.") { Remedy = "Run `certwright renew`." };
    }
}
