using Certwright.Configuration;

namespace Certwright.Cli.Sites;

internal sealed class AddCommand : SiteEditCommand
{
    private readonly Option<bool> _claim = Flags.Switch(
        "--claim",
        "Apply the tenant rules and the ownership check, as if the tenant had added it."
    );

    public AddCommand()
        : base(
            "add",
            "Add a site. If it exists, change only the settings that you give.",
            "add example.com --altnames www.example.com",
            "add --subject shop.example.com --tenant t42",
            "add --subject example.com --altnames '*.example.com' "
                + "--challenge-dns-01 acme-dns-01-cloudflare --challenge-dns-01-token '${env:CF_TOKEN}'"
        ) => Add(_claim);

    protected override async Task<bool> TryClaimAsync(
        Session session,
        SiteChange change,
        CancellationToken cancellationToken
    )
    {
        if (!session.Get(_claim))
        {
            return false;
        }

        if (!TenantIds.IsValid(change.Tenant))
        {
            throw new UsageException($"--claim needs --tenant. {TenantIds.Rule}");
        }

        var site = change.ApplyTo(null)!;
        Claims.Report(session, await session.Engine.ForTenant(site.Tenant!).AddAsync(site, cancellationToken));
        return true;
    }

    protected override async Task<Site?> SaveAsync(
        SiteRegistry sites,
        SiteChange change,
        Site? existing,
        CancellationToken cancellationToken
    ) =>
        await sites.AddAsync(
            new(change.Subject)
            {
                Altnames = change.Altnames ?? existing?.Altnames ?? [],
                Tenant = change.Tenant,
                Settings = change.Settings!,
            },
            cancellationToken
        );
}
