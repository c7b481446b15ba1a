using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Gateway.Proxy;
using Certwright.Gateway.Routing;
using Certwright.Hosting;

namespace Certwright.Gateway.Settings;

/// <summary>
/// Reads <c>origins</c>: by name, an app's URL or a proxy route without a host. A config may have had that key for its
/// own use, so an entry that does not fit is only a warning.
/// </summary>
internal static class OriginReader
{
    public static void AddTo(RouteTable table, IConfigSource source, IReporter reporter, ConfigSnapshot config)
    {
        foreach (var (name, node) in config.Root[SiteExtras.Origins] as JsonObject ?? [])
        {
            var at = config.Location.At(SiteExtras.Origins).At(name);
            var binder = source.CreateBinder();
            var json = node as JsonObject ?? new() { ["proxy"] = node?.DeepClone() };
            if (
                binder.Read<RouteSettings>(json, at) is { Proxy: { } app } route
                && binder.Problems.Count == 0
                && IsPlain(app)
            )
            {
                table.Origins[name] = new ProxyRoute(app, route, table);
            }
            else
            {
                reporter.WarnOnce(
                    $"{at}: This must be an app's URL with no user name or query, such as http://127.0.0.1:3000, "
                        + "or an object that has one as proxy. It is ignored."
                );
            }
        }
    }

    private static bool IsPlain(Uri app) => app is { UserInfo: "", Query: "", Fragment: "" };
}
