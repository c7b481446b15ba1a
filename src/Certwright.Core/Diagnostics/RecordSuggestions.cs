using Certwright.Acme;
using Certwright.Dns;

namespace Certwright.Diagnostics;

/// <summary>Works out the records that a site's names may publish.</summary>
/// <param name="site">The site.</param>
/// <param name="responder">The zone of its built-in responder, if it uses one.</param>
internal sealed class RecordSuggestions(Site site, string? responder)
{
    private IEnumerable<DomainName> Names => site.Altnames.Where(name => !name.IsIpAddress);

    private IEnumerable<DomainName> BaseNames => Names.Select(name => name.BaseName).Distinct();

    public IReadOnlyList<SuggestedRecord> For(IReadOnlyList<CaInspection> cas) =>
        [.. cas.SelectMany(Caa).Concat(Delegations()).Concat(cas.SelectMany(OfAccount)).Distinct()];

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
                        ? $"Lets any account at {issuer} issue. No account was found there: after `certwright "
                            + "account create`, this gives accounturi, dns-account-01 and dns-persist-01 too."
                        : $"Lets only this account at {issuer} issue, "
                            + "here and for names below that have no CAA records of their own."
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
                ? "To keep dns-01 challenges out of this zone, "
                    + "point this at any name in a zone that the DNS plugin can write."
                : "Delegates dns-01 challenges to this host's responder."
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
                        ? "Where this account's dns-account-01 challenges go. The DNS plugin writes them; "
                            + "a CNAME here delegates them."
                        : "Delegates this account's dns-account-01 challenges to this host's responder."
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
                            "Experimental. Validates the name for this account for as long as it is published, "
                                + "where the CA offers dns-persist-01."
                        )
                        : new("dns-persist-01", DnsProofs.DnsPersist01Name(name.Value), "TXT", null, NoIssuer(view))
                ),
            ];

    private string? TargetOf(DomainName name) =>
        responder is null ? null : $"{Delegation.TargetOf(name, site.Tenant, responder)}.";
}
