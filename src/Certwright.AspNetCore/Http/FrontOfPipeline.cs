using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;

namespace Certwright.AspNetCore.Http;

/// <summary>Puts our middleware ahead of all the host's.</summary>
internal sealed class FrontOfPipeline(Listeners listeners) : IStartupFilter
{
    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
        app =>
        {
            if (listeners.InUse)
            {
                app.UseMiddleware<HttpChallengeMiddleware>().UseMiddleware<SiteMiddleware>();
            }

            next(app);
        };
}
