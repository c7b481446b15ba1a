using Certwright;
using Certwright.Configuration;
using Microsoft.Extensions.Configuration;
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
            options.HostRegistrations = services;
            SingleFilePlugins.AddTo(options);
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

    /// <summary>
    /// As <see cref="AddCertwright(IServiceCollection, Action{CertwrightOptions})"/>, with settings from the host's
    /// configuration, whose reloads are followed. They win over config.json, and options set in code win over them.
    /// </summary>
    /// <param name="services">The host's services.</param>
    /// <param name="configuration">A section with the shape of config.json, and <c>Manager</c>.</param>
    public static IServiceCollection AddCertwright(this IServiceCollection services, IConfiguration configuration)
    {
        var section = new SectionReader(configuration);

        // First, so that code wins whichever line comes first.
        var serving = new ConfigureOptions<ServingOptions>(options =>
            section.Read().ReadNow<ServingSection>("serving")?.ApplyTo(options)
        );
        services.Insert(0, ServiceDescriptor.Singleton<IConfigureOptions<ServingOptions>>(serving));
        return services.AddCertwright(options => options.Section = section.Read);
    }

    /// <summary>
    /// As <see cref="AddCertwright(IServiceCollection, IConfiguration)"/>, and sets options in code too.
    /// </summary>
    public static IServiceCollection AddCertwright(
        this IServiceCollection services,
        IConfiguration configuration,
        Action<CertwrightOptions> configure
    ) => services.AddCertwright(configuration).AddCertwright(configure);
}
