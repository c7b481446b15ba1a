using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Diagnostics;

/// <summary>
/// Finds the CAA records that govern each of a site's names: the first set on the way up to the top-level domain (RFC
/// 8659 section 3).
/// </summary>
internal sealed class CaaCheck(Resolver resolver, SitePlan plan, CaInspection view)
{
    /// <summary>Gives nothing for the local CA, which does not look at CAA.</summary>
    public async Task<IReadOnlyList<Finding>> RunAsync(
        Func<DomainName, string> typeFor,
        CancellationToken cancellationToken
    ) =>
        view.Directory is null || view.Ca.Directory.IsLocal
            ? []
            : await Task.WhenAll(
                    plan.Site.Altnames.Where(name => !name.IsIpAddress)
                        .Select(name => JudgeAsync(name, typeFor(name), cancellationToken))
                )
                .ConfigureAwait(false);

    private async Task<Finding> JudgeAsync(DomainName name, string type, CancellationToken cancellationToken)
    {
        var answered = false;
        foreach (var owner in DnsNames.Climb(name.BaseName.Value))
        {
            try
            {
                // No record can stand beside a CNAME, so any remedy is about its target.
                var (target, records) = await resolver
                    .FollowAsync(owner, RecordType.Caa, cancellationToken)
                    .ConfigureAwait(false);
                if (records.Count > 0)
                {
                    return new CaaPolicy(target, records).Judge(name, type, view.Identities, view.AccountUrl);
                }

                answered = true;
            }
            catch (DnsLookupException e) when (e.NobodysZone && answered)
            {
                // dnsResolvers may hold the domain's own servers, which know nothing above it.
            }
            catch (CertwrightException e)
            {
                return Finding.Warning(
                    Topics.Caa,
                    $"The CAA records of {name} cannot be read, and a CA that cannot read them refuses. {e.Message}",
                    e.Remedy
                );
            }
        }

        return Finding.Ok(Topics.Caa, $"No CAA record limits who issues for {name}.");
    }
}
