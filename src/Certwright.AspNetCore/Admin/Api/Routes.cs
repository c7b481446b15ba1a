using System.Text.Json.Nodes;

namespace Certwright.AspNetCore.Admin;

/// <summary>Every operation under <see cref="AdminApi.Prefix"/>.</summary>
internal static class Routes
{
    private static readonly (string, string, string) Claimant = (
        "tenant",
        "string",
        "For an operator: acts as this tenant, to pick one of several claims on the subject."
    );

    public static IReadOnlyList<Route> All(CertwrightEngine engine, Summaries summaries)
    {
        var reads = new SiteReads(engine.SiteAccess, new RecentEvents(engine));

        var actions = new SiteActions(engine.Time);
        var setup = new SetupRoutes(engine.Sites, engine.Config, engine.ConfigTools, engine.Plugins);
        List<Route> routes =
        [
            new("GET", "/me", "getCaller", "Tells who you are, and what you may pick for a site.", setup.CallerAsync)
            {
                Gives = typeof(CallerReply),
            },
            new(
                "GET",
                "/summary",
                "getSummary",
                "Counts the sites, and lists the coming expiries, renewals and most urgent failures.",
                summaries.GetAsync
            )
            {
                Gives = typeof(SummaryReply),
            },
            new("GET", "/sites", "listSites", "Lists a page of sites.", SiteReads.ListAsync)
            {
                Gives = typeof(SitePage),
                Query = SiteReads.Filters,
            },
            new("POST", "/sites", "addSite", "Adds a site, whose certificate is then ordered.", SiteWrites.AddAsync)
            {
                Takes = typeof(NewSite),
                Gives = typeof(SiteReply),
                Statuses = [201],
            },
            new(
                "GET",
                "/sites/{subject}",
                "getSite",
                "Gets a site or a claim, with its status and the DNS records that it needs.",
                SiteReads.GetAsync
            )
            {
                Query = [Claimant],
                Gives = typeof(SiteReply),
            },
            new(
                "PATCH",
                "/sites/{subject}",
                "updateSite",
                "Changes a site. What is left out stays as it is.",
                SiteWrites.UpdateAsync
            )
            {
                Query = [Claimant],
                Takes = typeof(SitePatch),
                Gives = typeof(SiteReply),
            },
            new(
                "DELETE",
                "/sites/{subject}",
                "removeSite",
                "Stops serving and renewing a site.",
                SiteWrites.RemoveAsync
            )
            {
                Query = [("purge", "boolean", "Whether to delete its certificate and key too."), Claimant],
                Statuses = [204],
            },
            new(
                "POST",
                "/sites/{subject}/verify",
                "verifySite",
                "Checks the DNS records now, and orders only if that would pass.",
                SiteActions.VerifyAsync
            )
            {
                Query = [Claimant],
                Takes = typeof(VerifyRequest),
                Gives = typeof(SiteReply),
            },
            new(
                "PUT",
                "/sites/{subject}/certificate",
                "uploadCertificate",
                "Serves the customer's own certificate.",
                SiteWrites.UploadAsync
            )
            {
                Takes = typeof(UploadRequest),
                Gives = typeof(SiteReply),
            },
            new(
                "DELETE",
                "/sites/{subject}/certificate",
                "removeCertificate",
                "Deletes an uploaded certificate and its key.",
                SiteWrites.RemoveUploadAsync
            )
            {
                Statuses = [204],
            },
            new(
                "GET",
                "/sites/{subject}/events",
                "listEvents",
                "Lists what this node last did for a site.",
                reads.EventsAsync
            )
            {
                Gives = typeof(EventList),
            },
            new(
                "GET",
                "/sites/{subject}/chain",
                "getChain",
                "Gets the certificate and its issuers, without the key.",
                SiteReads.ChainAsync
            )
            {
                Gives = typeof(string),
            },
            new(
                "POST",
                "/sites/{subject}/renew",
                "renewSite",
                "Orders now if the site is due, or with `force`. After 20 seconds, it replies and the order goes on.",
                actions.RenewAsync
            )
            {
                Takes = typeof(RenewRequest),
                Gives = typeof(RenewReply),
                Statuses = [200, 202],
            },
            new(
                "POST",
                "/sites/{subject}/revoke",
                "revokeSite",
                "Revokes the certificate, and makes the site due, with a new key.",
                SiteActions.RevokeAsync
            )
            {
                Takes = typeof(RevokeRequest),
                Gives = typeof(SiteReply),
            },
            new(
                "POST",
                "/sites/{subject}/check",
                "checkSite",
                "Says why an order would fail, without ordering.",
                SiteActions.CheckAsync
            )
            {
                Takes = typeof(CheckRequest),
                Gives = typeof(CheckReply),
            },
            new("GET", "/defaults", "getDefaults", "Gets the defaults, without modules' options.", setup.DefaultsAsync)
            {
                Gives = typeof(DefaultsReply),
                OperatorOnly = true,
            },
            new("PATCH", "/defaults", "updateDefaults", "Changes the defaults.", setup.UpdateDefaultsAsync)
            {
                Takes = typeof(DefaultsPatch),
                Gives = typeof(DefaultsReply),
                OperatorOnly = true,
            },
            new("GET", "/plugins", "listPlugins", "Lists the available plugins.", setup.PluginsAsync)
            {
                Gives = typeof(PluginList),
                OperatorOnly = true,
            },
        ];
        var document = new Lazy<Reply>(() => Reply.Json(OpenApi.Describe(routes)));
        routes.Add(
            new("GET", "/openapi.json", "getOpenApi", "Gets the OpenAPI document.", _ =>
                Task.FromResult(document.Value)
            )
            {
                Gives = typeof(JsonObject),
            }
        );
        return routes;
    }
}
