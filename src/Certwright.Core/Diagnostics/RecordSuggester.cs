using Certwright.Accounts;
using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Dns;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Diagnostics;

/// <summary>Looks at a site's CAs and its DNS plugin, to say which records its names may publish.</summary>
internal sealed class RecordSuggester(
    IConfigSource configSource,
    SiteDirectory siteDirectory,
    StoreProvider stores,
    Factory<CaInspection> inspections,
    ChallengePublisher publisher,
    ZoneLists zones,
    DnsResolvers resolvers
)
{
    public async Task<IReadOnlyList<SuggestedRecord>> SuggestAsync(
        DomainName subject,
        CancellationToken cancellationToken
    )
    {
        var config = await configSource.GetAsync(cancellationToken).ConfigureAwait(false);
        var site = await siteDirectory.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false)
            ?? throw new CertwrightException($"No site has the subject {subject}.")
            {
                Remedy = "`certwright list` shows those there are.",
            };
        var plan = config.PlanFor(site);
        plan.ThrowIfProblems();

        var store = await stores.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        var looks = plan.Cas.Select(ca =>
            inspections.Create(new AccountScope(plan, ca, store)).LookAsync(cancellationToken)
        );
        var cas = await Task.WhenAll(looks).ConfigureAwait(false);
        var records = new RecordSuggestions(
            site,
            await ResponderZoneAsync(plan, cancellationToken).ConfigureAwait(false)
        ).For(cas);
        return await Task.WhenAll(records.Select(record => PastAliasAsync(plan, record, cancellationToken)))
            .ConfigureAwait(false);
    }

    /// <summary>No record can stand beside a CNAME, and a CA reads CAA at its target (RFC 8659 section 3).</summary>
    private async Task<SuggestedRecord> PastAliasAsync(
        SitePlan plan,
        SuggestedRecord record,
        CancellationToken cancellationToken
    )
    {
        if (record is not { Purpose: "caa", Value: not null } || plan.Settings.Directory.IsLocal)
        {
            return record;
        }

        try
        {
            var (target, _) = await resolvers
                .For(plan)
                .FollowAsync(record.Name, RecordType.Caa, cancellationToken)
                .ConfigureAwait(false);
            var why =
                $"{record.Name} is a CNAME, so this goes at its target, and holds for every name that points there.";
            return target == record.Name ? record : record with { Name = target, Note = $"{why} {record.Note}" };
        }
        catch (CertwrightException)
        {
            // The records are often asked for before the name is in DNS.
            return record;
        }
    }

    private async Task<string?> ResponderZoneAsync(SitePlan plan, CancellationToken cancellationToken)
    {
        var plugin = await publisher.PluginForAsync(plan, ChallengeTypes.Dns01, cancellationToken).ConfigureAwait(false)
            ?? await publisher
                .PluginForAsync(plan, ChallengeTypes.DnsAccount01, cancellationToken)
                .ConfigureAwait(false);
        return plugin is null ? null : await zones.OfResponderAsync(plugin, cancellationToken).ConfigureAwait(false);
    }
}
