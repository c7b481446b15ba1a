namespace Certwright.Cli.Sites;

internal sealed class UpdateCommand()
    : SiteEditCommand(
        "update",
        "Change a site. An empty value removes a setting, so that the default applies.",
        "update --subject example.com --altnames www.example.com,api.example.com",
        "update --subject example.com --server-key-type RSA-2048 --profile ''"
    )
{
    protected override async Task<Site?> SaveAsync(
        SiteRegistry sites,
        SiteChange change,
        Site? existing,
        CancellationToken cancellationToken
    ) =>
        existing is not null && change is { Altnames: null, Tenant: null, Settings.Count: 0 }
            ? throw new UsageException("Nothing to change was given.") { Remedy = "See `certwright update --help`." }
            : await sites.UpdateAsync(change, cancellationToken);
}
