using Certwright.AspNetCore.Http;
using Microsoft.AspNetCore.Hosting;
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

        services.AddSingleton<Listeners>();
        services.AddHostedService(provider => provider.GetRequiredService<Listeners>());

        // First, so that not even host filtering comes before the answer to the CA.
        services.Insert(0, ServiceDescriptor.Singleton<IStartupFilter, FrontOfPipeline>());
    }
}
