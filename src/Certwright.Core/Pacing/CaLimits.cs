using System.Net;
using Certwright.Configuration;

namespace Certwright.Pacing;

/// <summary>The limits of one site at one CA, counted as Let's Encrypt counts them.</summary>
internal sealed class CaLimits(SitePlan plan, CaSettings ca, AccountId account)
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);
    private static readonly TimeSpan Week = TimeSpan.FromDays(7);
    private static readonly RateLimitSettings LetsEncrypt = new();

    private readonly RateLimitSettings? _limits = ca.RateLimits
        ?? (ca.Directory == CaDirectory.LetsEncrypt ? LetsEncrypt : null);

    public IEnumerable<Limit> NewAccount =>
        _limits is null ? [] : [Of("accounts", "", "new accounts in 3 hours", _limits.NewAccounts, 3 * Hour)];

    public IEnumerable<Limit> NewOrder =>
        _limits is null
            ? []
            :
            [
                Of("orders", account.Name, "new orders in 3 hours", _limits.NewOrders, 3 * Hour) with
                {
                    IsShared = true,
                },
            ];

    /// <summary>The operator's own limit on a tenant's new certificates, at any CA.</summary>
    public IEnumerable<Limit> Tenant =>
        plan.TenantRules.MaxOrdersPerDay is { } most
            ? [new($"tenant {plan.Site.Tenant}", "orders a day for this tenant", most, 24 * Hour) { IsShared = true }]
            : [];

    public IEnumerable<Limit> NameSet(IEnumerable<DomainName> names)
    {
        if (_limits is not null)
        {
            var set = string.Join(',', names.Select(name => name.Value).Order(StringComparer.Ordinal));
            yield return Of(
                "set",
                set,
                "certificates for the same names in 7 days",
                _limits.CertificatesPerNameSet,
                Week
            );
        }
    }

    /// <summary>Each registered domain of the names, with its limit.</summary>
    public IEnumerable<(string Domain, Limit Limit)> Domains(IEnumerable<DomainName> names, PublicSuffixSource suffixes)
    {
        if (_limits is not { CertificatesPerDomain: > 0 and var amount })
        {
            yield break;
        }

        var list = suffixes.Get(plan.Config.Defaults);
        foreach (var under in names.GroupBy(name => name.IsIpAddress ? NetworkOf(name) : list.RegisteredDomainOf(name)))
        {
            // A guess may lump strangers together, so it never makes one tenant wait for another.
            var isGuess = list.IsGuess && !under.First().IsIpAddress;
            var counted = isGuess && plan.Site.Tenant is { } tenant ? $"{under.Key} {tenant}" : under.Key;
            var limit = Of("domain", counted, $"certificates under {under.Key} in 7 days", amount, Week);
            yield return (under.Key, limit with { IsShared = true });
        }
    }

    public IEnumerable<Limit> Failures(IEnumerable<DomainName> names) =>
        _limits is { FailedAuthorizations: var amount }
            ? names
                .Distinct()
                .Select(name =>
                    Of("failures", $"{account.Name} {name}", $"failed validations of {name} in an hour", amount, Hour)
                )
            : [];

    private static string NetworkOf(DomainName address) =>
        IPAddress.Parse(address.Value).GetAddressBytes() is { Length: 16 } bytes
            ? $"{new IPAddress([.. bytes[..8], .. new byte[8]])}/64"
            : address.Value;

    private Limit Of(string kind, string counted, string what, int amount, TimeSpan period) =>
        new($"{kind} {SitePlan.Hash($"{ca.Directory} {counted}")}", what, amount, period);
}
