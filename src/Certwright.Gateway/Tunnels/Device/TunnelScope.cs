using Certwright.Gateway.Routing;
using Microsoft.AspNetCore.Http;

namespace Certwright.Gateway.Tunnels.Device;

/// <summary>The names that a tunnel receives, as a feature of each HTTPS connection that came through it.</summary>
internal sealed class TunnelScope
{
    public IReadOnlyList<DomainName> Names { get; set; } = [];

    /// <summary>
    /// The public server sees only the SNI. Without this, a visitor could name in its Host a site that is meant for
    /// the device's own network.
    /// </summary>
    public static Task RefuseOtherHostsAsync(HttpContext context, RequestDelegate next)
    {
        if (context.Features.Get<TunnelScope>() is { } scope && !scope.Includes(HostPattern.HostOf(context.Request)))
        {
            context.Response.StatusCode = StatusCodes.Status421MisdirectedRequest;
            return Task.CompletedTask;
        }

        return next(context);
    }

    private bool Includes(DomainName? host) => host is not null && Names.Any(name => name.Covers(host));
}
