using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Readiness;

/// <summary>Looks whether CAA records shut out all of a site's CAs (RFC 8659 section 3).</summary>
internal sealed class CaaLook(DnsResolvers resolvers, AcmeClients clients, AccountFactsCache accounts)
{
    /// <summary>Null when a CA may issue, and when that cannot be told.</summary>
    public async Task<LookProblem?> FindObjectionAsync(
        SitePlan plan,
        DomainName name,
        string type,
        CancellationToken cancellationToken
    )
    {
        if (name.IsIpAddress || plan.Cas.Any(ca => ca.Directory.IsLocal))
        {
            return null;
        }

        try
        {
            var resolver = resolvers.Authoritative(plan);
            foreach (var owner in DnsNames.Climb(name.BaseName.Value))
            {
                if (
                    await resolver.ValuesAsync(owner, RecordType.Caa, cancellationToken).ConfigureAwait(false)
                    is [_, ..] records
                )
                {
                    return await JudgeAsync(new(owner, records)).ConfigureAwait(false);
                }
            }
        }
        catch (Exception e) when (e is CertwrightException or AcmeException)
        {
            // The order will tell.
        }

        return null;

        async Task<LookProblem?> JudgeAsync(CaaPolicy policy)
        {
            List<Finding> findings = [];
            foreach (var ca in plan.Cas)
            {
                // The client keeps the directory, so a look asks the CA nothing new.
                var client = await clients.GetAsync(ca, cancellationToken).ConfigureAwait(false);
                var directory = await client.GetDirectoryAsync(cancellationToken).ConfigureAwait(false);
                var identities = directory.CaaIdentities.Select(DnsNames.Normalize).Where(DnsNames.IsPlain).ToList();
                var account = await accounts.GetAsync(plan, ca, cancellationToken).ConfigureAwait(false);
                findings.Add(policy.Judge(name, type, identities, account.Url));
            }

            var allRefuse = findings.TrueForAll(finding => finding.Severity == FindingSeverity.Error);
            return allRefuse ? LookProblems.CaaForbids(findings[0]) : null;
        }
    }
}
