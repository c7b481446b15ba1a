using Certwright.Yarp;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Yarp.ReverseProxy.Configuration;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Connects a YARP reverse proxy to Certwright.</summary>
public static class CertwrightYarpExtensions
{
    /// <summary>
    /// Makes a site of each host in the proxy's routes, for as long as a route has it. A name that the manager or the
    /// configuration holds keeps its own site.
    /// </summary>
    public static IReverseProxyBuilder AddCertwrightSites(this IReverseProxyBuilder builder)
    {
        builder.Services.AddCertwright();
        builder.Services.TryAddEnumerable(ServiceDescriptor.Singleton<IConfigChangeListener, RouteFollower>());
        return builder;
    }
}
