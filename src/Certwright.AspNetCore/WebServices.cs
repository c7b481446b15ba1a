using Certwright.AspNetCore.Http;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.AspNetCore;

/// <summary><c>AddCertwright()</c> finds this class by its name.</summary>
internal sealed class WebServices : IServiceBundle
{
    public void AddTo(IServiceCollection services)
    {
        if (services.Any(service => service.ServiceType == typeof(Listeners)))
        {
            return;
        }

        services.PostConfigure<CertwrightOptions>(options => options.IsUnderTestServer = HasTestServer(services));
        services.AddSingleton<ForwardedVisits>();
        services.AddSingleton<Listeners>();
        services.AddHostedService(provider => provider.GetRequiredService<Listeners>());

        // First, so that not even host filtering comes before the answer to the CA.
        services.Insert(0, ServiceDescriptor.Singleton<IStartupFilter, FrontOfPipeline>());
    }

    // By its registration, since making Kestrel's server would need the engine first.
    private static bool HasTestServer(IServiceCollection services)
    {
        var server = services.LastOrDefault(service =>
            service.ServiceType == typeof(IServer) && !service.IsKeyedService
        );
        var type = server?.ImplementationType
            ?? server?.ImplementationInstance?.GetType()
            ?? server?.ImplementationFactory?.Method.DeclaringType;
        return type?.Assembly.GetName().Name is "Microsoft.AspNetCore.TestHost" or "Microsoft.AspNetCore.Mvc.Testing";
    }
}
