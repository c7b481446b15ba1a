using Certwright;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Adds Certwright to a host.</summary>
public static class CertwrightServiceCollectionExtensions
{
    /// <summary>Registers a <see cref="CertwrightEngine"/>, and the service that renews in the background once the host has started.</summary>
    public static IServiceCollection AddCertwright(this IServiceCollection services, Action<CertwrightOptions>? configure = null)
    {
        services.AddOptions<CertwrightOptions>().Configure(options => configure?.Invoke(options));
        services.TryAddSingleton(provider =>
        {
            var options = provider.GetRequiredService<IOptions<CertwrightOptions>>().Value;
            options.WorkingDirectory ??= provider.GetService<IHostEnvironment>()?.ContentRootPath;
            DefaultPlugins.AddTo(options);
            return new CertwrightEngine(options, provider);
        });
        return services.AddHostedService<BackgroundWork>();
    }
}
