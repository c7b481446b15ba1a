using Certwright;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Adds Certwright to a host.</summary>
public static class CertwrightServiceCollectionExtensions
{
    /// <summary>
    /// Registers a <see cref="CertwrightEngine"/>, a <see cref="CertificateSelector"/>, and the service that renews in
    /// the background once the host has started.
    /// </summary>
    public static IServiceCollection AddCertwright(
        this IServiceCollection services,
        Action<CertwrightOptions>? configure = null
    )
    {
        services.AddOptions<CertwrightOptions>().Configure(options => configure?.Invoke(options));
        services.TryAddSingleton(provider =>
        {
            var options = provider.GetRequiredService<IOptions<CertwrightOptions>>().Value;
            options.WorkingDirectory ??= provider.GetService<IHostEnvironment>()?.ContentRootPath;
            DefaultPlugins.AddTo(options);
            return new CertwrightEngine(options, provider);
        });
        services.TryAddSingleton(provider => new CertificateSelector(
            provider.GetRequiredService<CertwrightEngine>(),
            provider.GetRequiredService<IOptions<ServingOptions>>().Value,
            followsFeeds: true
        ));

        // A Kestrel endpoint is set up after the container is sealed, so what it needs is registered here, and idles
        // unless one asks.
        if (Type.GetType("Certwright.AspNetCore.WebServices, Certwright.AspNetCore") is { } web)
        {
            ((IServiceBundle)Activator.CreateInstance(web)!).AddTo(services);
        }

        return services.AddHostedService<BackgroundWork>();
    }
}
