using Certwright;
using Certwright.AspNetCore;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;

namespace Microsoft.AspNetCore.Hosting;

/// <summary>Serves Certwright's sites from Kestrel.</summary>
public static class CertwrightHostingExtensions
{
    /// <summary>
    /// Listens for HTTP and HTTPS where the config's <c>listen</c> says, by default on ports 80 and 443, in place of
    /// the host's URLs. It answers the CA's challenges, picks certificates by SNI, and redirects HTTP to HTTPS.
    /// Kestrel's HTTPS defaults still hold.
    /// </summary>
    public static IWebHostBuilder UseCertwright(
        this IWebHostBuilder builder,
        Action<ServingOptions>? configure = null
    ) =>
        builder.ConfigureServices(services =>
        {
            services.AddCertwright(options => options.HostAnswersChallenges = true);
            services.AddOptions<ServingOptions>().Configure(options => configure?.Invoke(options));

            // Last, so that the host's own Kestrel settings apply whichever line comes first.
            services
                .AddOptions<KestrelServerOptions>()
                .PostConfigure<Listeners>((kestrel, listeners) => listeners.ListenAsConfigured(kestrel));
        });

    /// <summary>
    /// Makes one endpoint serve HTTPS with Certwright's certificates, in place of <c>UseHttps()</c>, and answer
    /// tls-alpn-01. The host's plain endpoints then answer http-01. HTTPS defaults that were configured before this
    /// call hold.
    /// </summary>
    /// <exception cref="InvalidOperationException"><c>AddCertwright()</c> was not called.</exception>
    public static ListenOptions UseCertwright(this ListenOptions listenOptions)
    {
        ListenersOf(listenOptions).Secure(listenOptions);
        return listenOptions;
    }

    /// <summary>
    /// Makes one of the host's plain endpoints read a PROXY header from the networks in <c>listen.proxyProtocol</c>.
    /// Endpoints that use Certwright do so already.
    /// </summary>
    /// <exception cref="InvalidOperationException"><c>AddCertwright()</c> was not called.</exception>
    public static ListenOptions UseCertwrightProxyProtocol(this ListenOptions listenOptions)
    {
        ListenersOf(listenOptions).ReadProxyHeaders(listenOptions);
        return listenOptions;
    }

    private static Listeners ListenersOf(ListenOptions endpoint) =>
        endpoint.ApplicationServices.GetService<Listeners>()
        ?? throw new InvalidOperationException(
            "Call builder.Services.AddCertwright() before using Certwright on an endpoint."
        );
}
