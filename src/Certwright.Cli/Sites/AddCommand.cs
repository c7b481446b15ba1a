namespace Certwright.Cli.Sites;

internal sealed class AddCommand()
    : SiteEditCommand(
        "add",
        "Add a site. Adding it again changes only what the flags name.",
        "add --subject example.com --altnames www.example.com",
        "add --subject shop.example.com --tenant t42",
        "add --subject example.com --altnames '*.example.com' "
            + "--challenge-dns-01 acme-dns-01-cloudflare --challenge-dns-01-token '${env:CF_TOKEN}'"
    )
{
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
