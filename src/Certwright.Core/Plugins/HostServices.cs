using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Plugins;

/// <summary>The host's own services, as plugins and the host's callbacks get them.</summary>
internal sealed class HostServices(IServiceProvider? host, CertwrightOptions options) : IServiceProvider
{
    /// <exception cref="CertwrightException">
    /// The service is scoped, which a container notices only in Development.
    /// </exception>
    public object? GetService(Type serviceType)
    {
        if (FindScoped(serviceType, []) is not { } scoped)
        {
            return host?.GetService(serviceType);
        }

        var need = scoped == serviceType ? scoped.Name : $"{serviceType.Name}, and so for {scoped.Name}";
        throw new CertwrightException($"It asks for {need}, which is scoped, but a plugin lives as long as the host.")
        {
            Remedy = "Take an IServiceScopeFactory in its place, and make a scope for each call.",
        };
    }

    /// <summary>The host's way to find a site, or null when the sites are a plugin's.</summary>
    public Func<SiteLookup, CancellationToken, Task<Site?>>? FindSite =>
        options.FindSiteInScope is null ? options.FindSite : FindInScopeAsync;

    private async Task<Site?> FindInScopeAsync(SiteLookup lookup, CancellationToken cancellationToken)
    {
        var scopes = host?.GetService<IServiceScopeFactory>()
            ?? throw new CertwrightException("FindSiteInScope needs the host's services.")
            {
                Remedy = "Use AddCertwright(), or give the engine a service provider.",
            };
        var scope = scopes.CreateAsyncScope();
        await using var endScope = scope.ConfigureAwait(false);
        return await options.FindSiteInScope!(scope.ServiceProvider, lookup, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// The scoped service that a type is, or that its constructor leads to. What a factory uses cannot be seen.
    /// </summary>
    private Type? FindScoped(Type type, HashSet<Type> seen)
    {
        foreach (var service in seen.Add(type) ? Registrations(type) : [])
        {
            if (service.Lifetime == ServiceLifetime.Scoped)
            {
                return service.ServiceType;
            }

            var needs = service.ImplementationType?.GetConstructors() is [var only] ? only.GetParameters() : [];
            if (
                needs.Select(need => FindScoped(need.ParameterType, seen)).OfType<Type>().FirstOrDefault() is { } scoped
            )
            {
                return scoped;
            }
        }

        return null;
    }

    private IEnumerable<ServiceDescriptor> Registrations(Type type)
    {
        var all = options.HostRegistrations.Where(service => !service.IsKeyedService);
        var definition = type.IsGenericType ? type.GetGenericTypeDefinition() : null;
        if (definition == typeof(IEnumerable<>))
        {
            return all.Where(service => service.ServiceType == type.GenericTypeArguments[0]);
        }

        var winner = all.LastOrDefault(service => service.ServiceType == type)
            ?? all.LastOrDefault(service => service.ServiceType == definition);
        return winner is null ? [] : [winner];
    }
}
