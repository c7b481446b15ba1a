using System.Collections.Frozen;
using Certwright.Accounts;
using Certwright.Configuration;

namespace Certwright.Pacing;

/// <summary>The limits that one site's order counts against at one CA.</summary>
internal sealed class CaLimits(AccountScope scope)
{
    private static readonly RateLimitSettings LetsEncrypt = new();
    private static readonly FrozenSet<string> SecondLevels = FrozenSet.Create(
        "ac",
        "co",
        "com",
        "edu",
        "go",
        "gob",
        "gouv",
        "gov",
        "ltd",
        "me",
        "mil",
        "ne",
        "net",
        "nom",
        "or",
        "org",
        "plc",
        "sch"
    );

    private readonly RateLimitSettings? _limits = scope.Ca.RateLimits
        ?? (scope.Ca.Directory == CaDirectory.LetsEncrypt ? LetsEncrypt : null);

    public IEnumerable<Limit> NewAccount =>
        _limits is null
            ? []
            : [Of("accounts", "", "new accounts in 3 hours", _limits.NewAccounts, TimeSpan.FromHours(3))];

    public IEnumerable<Limit> NewOrder =>
        _limits is null
            ? []
            : [Of("orders", scope.Id.Name, "new orders in 3 hours", _limits.NewOrders, TimeSpan.FromHours(3))];

    public IEnumerable<Limit> Certificate =>
        _limits is null
            ? []
            :
            [
                Of(
                    "set",
                    string.Join(',', Names.Select(name => name.Value).Order(StringComparer.Ordinal)),
                    "certificates for the same names in 7 days",
                    _limits.CertificatesPerNameSet,
                    TimeSpan.FromDays(7)
                ),
                .. Names
                    .Select(RegisteredDomainOf)
                    .Distinct()
                    .Select(domain =>
                        Of(
                            "domain",
                            domain,
                            $"certificates under {domain} in 7 days",
                            _limits.CertificatesPerDomain,
                            TimeSpan.FromDays(7)
                        )
                    ),
            ];

    /// <summary>The operator's own limit on a tenant's new certificates, at any CA.</summary>
    public IEnumerable<Limit> Tenant =>
        scope.Plan.TenantRules.MaxOrdersPerDay is { } most
            ? [new($"tenant {scope.Plan.Site.Tenant}", "orders a day for this tenant", most, TimeSpan.FromDays(1))]
            : [];

    private IReadOnlyList<DomainName> Names => scope.Plan.Site.Altnames;

    /// <summary>
    /// The last two labels, or three under a country's co, com and the like. The Public Suffix List would have to be fetched and kept
    /// fresh; where this is coarser than the list, names share a count and we only go slower than we may.
    /// </summary>
    public static string RegisteredDomainOf(DomainName name)
    {
        var labels = name.BaseName.Value.Split('.');
        return name.IsIpAddress
            ? name.Value
            : string.Join(
                '.',
                labels.TakeLast(labels is [.., var second, { Length: 2 }] && SecondLevels.Contains(second) ? 3 : 2)
            );
    }

    public IEnumerable<Limit> Failures(IEnumerable<DomainName> names) =>
        _limits is null
            ? []
            : names
                .Select(name => name.BaseName)
                .Distinct()
                .Select(name =>
                    Of(
                        "failures",
                        $"{scope.Id.Name} {name}",
                        $"failed proofs of {name} in an hour",
                        _limits.FailedAuthorizations,
                        TimeSpan.FromHours(1)
                    )
                );

    private Limit Of(string kind, string counted, string what, int amount, TimeSpan period) =>
        new($"{kind} {SitePlan.Hash($"{scope.Ca.Directory} {counted}")}", what, amount, period);
}
