using System.Collections.Frozen;
using Certwright.Configuration;

namespace Certwright.Pacing;

/// <summary>The limits that one site's order counts against at one CA.</summary>
internal sealed class CaLimits(SitePlan plan, CaSettings ca, AccountId account)
{
    private static readonly TimeSpan ThreeHours = TimeSpan.FromHours(3);
    private static readonly TimeSpan Week = TimeSpan.FromDays(7);
    private static readonly RateLimitSettings LetsEncrypt = new();
    private static readonly FrozenSet<string> SecondLevels =
        "ac co com edu go gob gouv gov ltd me mil ne net nom or org plc sch".Split(' ').ToFrozenSet();

    private readonly RateLimitSettings? _limits = ca.RateLimits
        ?? (ca.Directory == CaDirectory.LetsEncrypt ? LetsEncrypt : null);

    public IEnumerable<Limit> NewAccount =>
        _limits is null ? [] : [Of("accounts", "", "new accounts in 3 hours", _limits.NewAccounts, ThreeHours)];

    public IEnumerable<Limit> NewOrder =>
        _limits is null ? [] : [Of("orders", account.Name, "new orders in 3 hours", _limits.NewOrders, ThreeHours)];

    /// <summary>What an order costs, unless the CA exempts it.</summary>
    public IEnumerable<Limit> Order => NewOrder.Concat(Certificate);

    /// <summary>The part of <see cref="Order"/> that is given back when no certificate comes of it.</summary>
    public IEnumerable<Limit> Certificate
    {
        get
        {
            if (_limits is null)
            {
                yield break;
            }

            var names = plan.Site.Altnames;
            var nameSet = string.Join(',', names.Select(name => name.Value).Order(StringComparer.Ordinal));
            yield return Of(
                "set",
                nameSet,
                "certificates for the same names in 7 days",
                _limits.CertificatesPerNameSet,
                Week
            );
            foreach (var domain in names.Select(RegisteredDomainOf).Distinct())
            {
                yield return Of(
                    "domain",
                    domain,
                    $"certificates under {domain} in 7 days",
                    _limits.CertificatesPerDomain,
                    Week
                );
            }
        }
    }

    /// <summary>The operator's own limit on a tenant's new certificates, at any CA.</summary>
    public IEnumerable<Limit> Tenant =>
        plan.TenantRules.MaxOrdersPerDay is { } most
            ? [new($"tenant {plan.Site.Tenant}", "orders a day for this tenant", most, TimeSpan.FromDays(1))]
            : [];

    /// <summary>
    /// The last two labels, or three under a country's co, com and the like. Where this is coarser than the Public
    /// Suffix List, names share a count and we only go slower than we may.
    /// </summary>
    public static string RegisteredDomainOf(DomainName name)
    {
        if (name.IsIpAddress)
        {
            return name.Value;
        }

        var labels = name.BaseName.Value.Split('.');
        var isUnderSecondLevel = labels is [.., var second, { Length: 2 }] && SecondLevels.Contains(second);
        return string.Join('.', labels.TakeLast(isUnderSecondLevel ? 3 : 2));
    }

    public IEnumerable<Limit> Failures(IEnumerable<DomainName> names)
    {
        if (_limits is null)
        {
            yield break;
        }

        foreach (var name in names.Select(name => name.BaseName).Distinct())
        {
            yield return Of(
                "failures",
                $"{account.Name} {name}",
                $"failed proofs of {name} in an hour",
                _limits.FailedAuthorizations,
                TimeSpan.FromHours(1)
            );
        }
    }

    private Limit Of(string kind, string counted, string what, int amount, TimeSpan period) =>
        new($"{kind} {SitePlan.Hash($"{ca.Directory} {counted}")}", what, amount, period);
}
