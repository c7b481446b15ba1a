using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Yarp.ReverseProxy.Configuration;

namespace Certwright.Yarp;

/// <summary>Works out the sites that routes ask for: one for each name, so that one name's trouble costs no other.</summary>
internal static class RouteSites
{
    /// <param name="routes">In any order. Of those that share a name, the first by order and then by id speaks for it.</param>
    /// <param name="leftOut">Told a route's id, and why one of its hosts cannot be a site.</param>
    public static IEnumerable<Site> Of(IEnumerable<RouteConfig> routes, Action<string, string> leftOut) =>
        routes
            .Where(route => !bool.FalseString.Equals(Metadata(route, "Certwright"), StringComparison.OrdinalIgnoreCase))
            .OrderBy(route => route.Order ?? 0)
            .ThenBy(route => route.RouteId, StringComparer.Ordinal)
            .SelectMany(route => NamesOf(route, leftOut).Select(name => SiteOf(route, name)))
            .DistinctBy(site => site.Subject);

    private static IEnumerable<DomainName> NamesOf(RouteConfig route, Action<string, string> leftOut)
    {
        // A pattern may end in a port. "*" and names such as localhost are for routing alone.
        var hosts = route.Match.Hosts?.Select(pattern => new HostString(pattern).Host) ?? [];
        foreach (var host in hosts.Where(host => host.Contains('.', StringComparison.Ordinal)))
        {
            if (!DomainName.TryParse(host, out var name, out var problem))
            {
                leftOut(route.RouteId, problem);
            }
            else if (!name.IsIpAddress)
            {
                yield return name;
            }
        }
    }

    private static Site SiteOf(RouteConfig route, DomainName name) =>
        new(name)
        {
            Tenant = Metadata(route, "Certwright.Tenant"),
            Settings = Metadata(route, "Certwright.ChallengeSetup") is { } setup
                ? new JsonObject { ["challengeSetup"] = setup }
                : [],
            Origin = new($"the YARP route {route.RouteId}", "$"),
        };

    private static string? Metadata(RouteConfig route, string key) =>
        route.Metadata?.FirstOrDefault(entry => entry.Key.Equals(key, StringComparison.OrdinalIgnoreCase)).Value
            is { Length: > 0 } value
            ? value
            : null;
}
