using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Pacing;

namespace Certwright.Issuance;

/// <summary>What an order costs in limits, by Let's Encrypt's rules. Each costs one.</summary>
/// <param name="ForOrder">Spent by placing it.</param>
/// <param name="ForCertificate">Set aside, and given back if no certificate comes of it.</param>
/// <param name="Needed">Not spent, but must have one left.</param>
internal sealed record OrderCharge(
    IReadOnlyList<Limit> ForOrder,
    IReadOnlyList<Limit> ForCertificate,
    IReadOnlyList<Limit> Needed
)
{
    private static readonly TimeSpan CaMemory = TimeSpan.FromDays(120);

    /// <summary>
    /// What a name that fails our own check spends beside the limits themselves, and gets back if the CA passes it.
    /// </summary>
    public IReadOnlyList<Limit> Halves { get; private init; } = [];

    /// <summary>
    /// Whether the CA exempts it for replacing a certificate inside its window. It still counts the certificate.
    /// </summary>
    public bool IsExempt { get; private init; }

    public IEnumerable<Limit> Spent => ForOrder.Concat(ForCertificate);

    /// <summary>Whether the CA has lately issued exactly these names, to whichever account.</summary>
    public static bool IsRenewal(OrderAttempt attempt, DateTimeOffset now)
    {
        var state = attempt.Context.State;
        var current = state.Notes.Ari is { IsUnknownToCa: true } ? null : state.Certificate;
        return (attempt.Context.Superseded ?? current) is { } last
            && last.DirectoryUrl == attempt.Id.DirectoryUrl
            && last.IssuedAt > now - CaMemory
            && Identifiers.AreSame(last.Altnames, attempt.Names);
    }

    /// <summary>The charge of an order that the CA does not take as a replacement inside its window.</summary>
    public static OrderCharge For(OrderAttempt attempt, PublicSuffixSource suffixes, DateTimeOffset now)
    {
        var (limits, names, state) = (attempt.Scope.Limits, attempt.Names, attempt.Context.State);
        var isRenewal = IsRenewal(attempt, now);
        var domains = isRenewal ? [] : limits.Domains(names, suffixes).Select(domain => domain.Limit);
        var charge = new OrderCharge(
            [.. isRenewal ? [] : limits.NewOrder, .. TenantLimit(attempt)],
            [.. limits.NameSet(names), .. domains],
            [.. limits.Failures(names)]
        );
        return state.Notes.OwnCheckFailed ? charge.WithHalves() : charge;
    }

    public static OrderCharge InWindow(OrderAttempt attempt) =>
        new([.. TenantLimit(attempt)], [], []) { IsExempt = true };

    // A revoked certificate's window is wholly past, so its replacement is an ordinary renewal.
    public static bool IsInWindow(RenewalState state, DateTimeOffset now) =>
        state is { Certificate.Revoked: false, Notes.Ari: { } window } && window.Start <= now && now < window.End;

    public static IReadOnlyList<Limit> AndHalves(IEnumerable<Limit> limits) =>
        [.. limits.SelectMany(limit => new[] { limit, limit.Half() })];

    private static IEnumerable<Limit> TenantLimit(OrderAttempt attempt)
    {
        var addsNames =
            attempt.Context.State.Certificate is not { } current || attempt.Names.Except(current.Altnames).Any();
        return addsNames ? attempt.Scope.Limits.Tenant : [];
    }

    private OrderCharge WithHalves() =>
        new(AndHalves(ForOrder), AndHalves(ForCertificate), AndHalves(Needed))
        {
            Halves = [.. Spent.Select(limit => limit.Half())],
        };
}
