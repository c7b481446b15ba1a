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
        var engine = session.Engine.Parts;
        var site = await engine.Sites.GetBySubjectAsync(subject, cancellationToken);
        var plan = (await engine.Config.GetAsync(cancellationToken)).PlanFor(site ?? new(subject));
        plan.ThrowIfProblems();
        return await engine.Shelf.LoadAsync(plan, cancellationToken)
            ?? throw (
                site is null
                    ? await session.UnknownSiteAsync(subject, cancellationToken)
                    : new CertwrightException($"{subject} has no certificate yet.")
                    {
                        Remedy = "Run `certwright renew`.",
                    }
            );
    }
}
