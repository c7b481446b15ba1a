using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Options;

namespace Certwright.AspNetCore.Http;

/// <summary>
/// Puts our middleware ahead of all the host's, whether or not an endpoint uses Certwright yet: Kestrel sets up those
/// from configuration only after the pipeline is built.
/// </summary>
internal sealed class FrontOfPipeline(IOptions<CertwrightOptions> options) : IStartupFilter
{
    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
        app =>
        {
            if (options.Value.IsUnderTestServer)
            {
                app.UseMiddleware<TestServerMiddleware>();
            }
            else
            {
                app.UseMiddleware<HttpChallengeMiddleware>().UseMiddleware<SiteMiddleware>();
            }

            next(app);
        };
}
