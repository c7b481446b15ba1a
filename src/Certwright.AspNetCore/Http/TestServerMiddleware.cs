using Microsoft.AspNetCore.Http;

namespace Certwright.AspNetCore.Http;

/// <summary>Gives each request its site under a test server, which has no connections, certificates or redirects.</summary>
internal sealed class TestServerMiddleware(RequestDelegate next, CertwrightEngine engine, ForwardedVisits visits)
{
    public async Task InvokeAsync(HttpContext context)
    {
        context.Features.Set(await FindAsync(context).ConfigureAwait(false));
        await next(context).ConfigureAwait(false);
    }

    private async Task<Site?> FindAsync(HttpContext context)
    {
        try
        {
            return await engine
                .Sites.GetAsync(visits.Of(context).Host.Host, context.RequestAborted)
                .ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            // As on a real server, the app still runs when the manager is down. Many tests have no database for it.
            engine.Reporter.WarnOnce(e.Message);
            return null;
        }
    }
}
