using Microsoft.AspNetCore.Http;

namespace Certwright.Gateway.Routing;

/// <summary>Hands a request to its route, or on when it has none.</summary>
internal sealed class RouteMiddleware(RequestDelegate next, LiveRoutes routes)
{
    public Task InvokeAsync(HttpContext context)
    {
        var table = routes.Table;
        if (!table.HasHosts || HostPattern.HostOf(context.Request) is not { } host)
        {
            return next(context);
        }

        // HTTP/2 reuses a connection for all the names of its certificate. This makes the client open another.
        if (table.FindPassthrough(host) is not null)
        {
            return Refuse(context, StatusCodes.Status421MisdirectedRequest);
        }

        if (RequestPath.Of(context) is not { } path)
        {
            return Refuse(context, StatusCodes.Status400BadRequest);
        }

        var origin = table.Origins.Count > 0 && context.GetSite() is { } site ? routes.OriginOf(site) : null;
        if (table.Find(host, path, origin) is not { } found)
        {
            return next(context);
        }

        // Anyone can write a Host header, so only a site's name reaches a folder, a redirect or a backend.
        if (context.GetSite() is null)
        {
            return Refuse(context, StatusCodes.Status421MisdirectedRequest);
        }

        return found.Route.ServeAsync(context, new(host, path, found.Prefix));
    }

    private static Task Refuse(HttpContext context, int status)
    {
        context.Response.StatusCode = status;
        return Task.CompletedTask;
    }
}
