using Certwright.Acme;
using Certwright.Challenges;
using Certwright.Configuration;
using Certwright.Dns;

namespace Certwright.Diagnostics;

/// <summary>Works out the records that a site's names may publish.</summary>
/// <param name="site">The site.</param>
/// <param name="responder">The zone of its built-in responder, if it uses one.</param>
internal sealed class RecordSuggestions(Site site, string? responder)
{
    private IEnumerable<DomainName> Names => site.Altnames.Where(name => !name.IsIpAddress);

    private IEnumerable<DomainName> BaseNames => Names.Select(name => name.BaseName).Distinct();

    public static async Task<IReadOnlyList<SuggestedRecord>> ForAsync(
        EngineParts engine,
        DomainName subject,
        CancellationToken cancellationToken
    )
    {
        var config = await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false);
        var site = await engine.Sites.GetBySubjectAsync(subject, cancellationToken).ConfigureAwait(false)
            ?? throw new CertwrightException($"No site has the subject {subject}.")
            {
                Remedy = "`certwright list` shows those there are.",
            };
        var plan = config.PlanFor(site);
        plan.ThrowIfProblems();

        var store = await engine.StoreProvider.GetAsync(plan.Settings.Store, cancellationToken).ConfigureAwait(false);
        var views = await Task.WhenAll(
                plan.Cas.Select(ca => CaInspection.LookAsync(engine, new(plan, ca, store), cancellationToken))
            )
            .ConfigureAwait(false);
        var advice = new RecordSuggestions(
            site,
            await ResponderOfAsync(engine, plan, cancellationToken).ConfigureAwait(false)
        );
        return
        [
            .. views
                .SelectMany(advice.Caa)
                .Concat(advice.Delegations())
                .Concat(views.SelectMany(advice.OfAccount))
                .Distinct(),
        ];
    }

    private static async Task<string?> ResponderOfAsync(
        EngineParts engine,
        SitePlan plan,
        CancellationToken cancellationToken
    )
    {
        var choice = new ChallengeSelector(engine, plan);
        return (choice.ModuleFor(ChallengeTypes.Dns01) ?? choice.ModuleFor(ChallengeTypes.DnsAccount01)) is { } spec
            ? await engine
                .Dns.Zones.OfResponderAsync(
                    await engine
                        .Plugins.GetAsync<IChallengeHandler>(spec, PluginKind.Dns01, cancellationToken)
                        .ConfigureAwait(false),
                    cancellationToken
                )
                .ConfigureAwait(false)
            : null;
    }

    private static string NoIssuer(CaInspection view) =>
        (
            view.Directory is null
                ? $"{view.Ca.Directory} could not be asked for its name in DNS records."
                : $"{view.Ca.Directory} does not say what its name in DNS records is; see its documentation."
        ) + (view.AccountUrl is { } url ? $" After that name comes \"; accounturi={url.OriginalString}\"." : "");

    // A record for each fallback too, or publishing these would shut the fallbacks out.
    private IEnumerable<SuggestedRecord> Caa(CaInspection view) =>
        Names.Select(name =>
            view.Identities is [var issuer, ..]
                ? new SuggestedRecord(
                    "caa",
                    name.BaseName.Value,
                    "CAA",
                    $"0 {(name.IsWildcard ? "issuewild" : "issue")} {SuggestedRecord.Quote(view.AccountUrl is { } url ? $"{issuer}; accounturi={url.OriginalString}" : issuer)}",
                    view.AccountUrl is null
                        ? $"Lets any account at {issuer} issue. No account was found there: after `certwright account create`, this gives accounturi, dns-account-01 and dns-persist-01 too."
                        : $"Lets only this account at {issuer} issue, here and for names below that have no CAA records of their own."
                )
                : new("caa", name.BaseName.Value, "CAA", null, NoIssuer(view))
        );

    private IEnumerable<SuggestedRecord> Delegations() =>
        BaseNames.Select(name => new SuggestedRecord(
            "delegation",
            DnsProofs.Dns01Name(name.Value),
            "CNAME",
            TargetOf(name),
            responder is null
                ? "To keep dns-01 proofs out of this zone, point this at any name in a zone that the DNS plugin can write."
                : "Hands dns-01 proofs to this host's responder."
        ));

    private IEnumerable<SuggestedRecord> OfAccount(CaInspection view) =>
        view.AccountUrl is not { } url
            ? []
            :
            [
                .. BaseNames.Select(name => new SuggestedRecord(
                    "dns-account-01",
                    DnsProofs.DnsAccount01Name(url, name.Value),
                    responder is null ? "TXT" : "CNAME",
                    TargetOf(name),
                    responder is null
                        ? "Where this account's dns-account-01 proofs go. The DNS plugin writes them; a CNAME here delegates them."
                        : "Hands this account's dns-account-01 proofs to this host's responder."
                )),
                .. BaseNames.Select(name =>
                    view.Identities is [var issuer, ..]
                        ? new SuggestedRecord(
                            "dns-persist-01",
                            DnsProofs.DnsPersist01Name(name.Value),
                            "TXT",
                            DnsProofs.DnsPersist01Value(
                                issuer,
                                url,
                                Names.Any(own => own.IsWildcard && own.BaseName == name)
                            ),
                            "Experimental. Proves the name to this account for as long as it is published, where the CA offers dns-persist-01."
                        )
                        : new("dns-persist-01", DnsProofs.DnsPersist01Name(name.Value), "TXT", null, NoIssuer(view))
                ),
            ];

    private string? TargetOf(DomainName name) =>
        responder is null ? null : $"{Delegation.TargetOf(name, site.Tenant, responder)}.";
}
