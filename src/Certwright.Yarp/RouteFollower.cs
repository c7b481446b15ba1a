using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Yarp.ReverseProxy;
using Yarp.ReverseProxy.Configuration;

namespace Certwright.Yarp;

/// <summary>Declares the sites anew each time that YARP has put routes in force. Routes that it refused change nothing.</summary>
internal sealed partial class RouteFollower(
    IServiceProvider services,
    CertwrightEngine engine,
    ILogger<RouteFollower> logger
) : IConfigChangeListener
{
    private const string Source = "YARP's routes";

    public void ConfigurationApplied(IReadOnlyList<IProxyConfig> proxyConfigs)
    {
        // The argument has the routes as they were before the host's filters. The lookup is YARP's own manager, which
        // takes this listener in its constructor.
        var routes = services.GetRequiredService<IProxyStateLookup>().GetRoutes().Select(route => route.Config);
        engine.Sites.Declare(Source, RouteSites.Of(routes, LogLeftOut));
    }

    public void ConfigurationLoaded(IReadOnlyList<IProxyConfig> proxyConfigs) { }

    public void ConfigurationLoadingFailed(IProxyConfigProvider configProvider, Exception exception) { }

    public void ConfigurationApplyingFailed(IReadOnlyList<IProxyConfig> proxyConfigs, Exception exception) { }

    [LoggerMessage(LogLevel.Warning, "A host of the route {Route} gets no certificate: {Reason}")]
    private partial void LogLeftOut(string route, string reason);
}
