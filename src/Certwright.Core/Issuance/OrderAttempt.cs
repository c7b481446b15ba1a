using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Configuration;

namespace Certwright.Issuance;

/// <summary>One job's try at one CA.</summary>
internal sealed class OrderAttempt(OrderContext context, CaSettings ca, IReadOnlyList<DomainName> names)
{
    /// <summary>The names to order: the site's, or those that its wildcards do not cover.</summary>
    public IReadOnlyList<DomainName> Names => names;

    /// <summary>Whether the CA has refused the key that <c>reuseKey</c> would keep.</summary>
    public bool NeedsNewKey { get; init; }

    /// <summary>Whether the site's other CAs wait for a resume of this one's kept order.</summary>
    public bool AwaitsResume { get; set; }

    /// <summary>As <see cref="PendingOrder.Tenant"/> has it.</summary>
    public string Owner => context.Site.Tenant ?? "";

    public OrderContext Context => context;

    public CaSettings Ca => ca;

    public AccountScope Scope { get; } = new(context.Plan, ca, context.Store);

    public CertificateId Id { get; } = new(ca.Directory.Id, context.Site.Subject);

    /// <summary>
    /// A hash of what is asked for and of the certificate to be replaced. See <see cref="PendingOrder.Purpose"/>.
    /// </summary>
    public string Purpose => field ??= HashPurpose();

    /// <summary>The fewest names that would do. A site's own CSR cannot be changed.</summary>
    public IReadOnlyList<DomainName> FewestNames =>
        context.Plan.Settings.CsrFile is null ? Identifiers.WithoutCovered(context.Site) : names;

    /// <summary>
    /// It leaves out covered names where the CA is known to refuse them, or issued the last certificate without.
    /// </summary>
    public static OrderAttempt First(OrderContext context, CaSettings ca)
    {
        var whole = new OrderAttempt(context, ca, context.Site.Altnames);
        var fewest = whole.FewestNames;
        var leftOutBefore =
            context.State.Certificate is { } last
            && last.DirectoryUrl == ca.Directory.Id
            && Identifiers.AreSame(last.Altnames, fewest);
        return leftOutBefore || LetsEncryptRules.ApplyTo(ca) ? new(context, ca, fewest) : whole;
    }

    private string HashPurpose()
    {
        var settings = context.Plan.Settings;
        var previous = context.State.Certificate;
        var wanted = $"{string.Join(',', context.Site.Altnames)} {ca.Profile}";
        var key = $"{settings.ServerKeyType} {settings.KeyFile} {settings.CsrFile}";
        return SitePlan.Hash($"{wanted} {key} {previous?.Serial} {previous?.Revoked}");
    }
}

/// <summary>An order that the CA has, new or resumed.</summary>
/// <param name="Account">The account that it belongs to.</param>
/// <param name="Order">The order, as last read.</param>
/// <param name="Key">The key that it is for.</param>
/// <param name="Record">What the journal keeps of it.</param>
internal sealed record OpenOrder(AcmeAccount Account, AcmeOrder Order, OrderKey Key, PendingOrder Record)
{
    public bool IsResumed { get; init; }
}
