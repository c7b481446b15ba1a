using Certwright.AspNetCore.Health;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Adds Certwright to a host's health checks.</summary>
public static class CertwrightHealthChecksExtensions
{
    /// <summary>
    /// Adds the check <c>certwright</c>. It is degraded while sites fail to renew or the manager or store is down,
    /// since the host still serves, and unhealthy when renewal has stalled. It looks at most every 30 seconds, however
    /// often it is asked.
    /// </summary>
    /// <param name="builder">The host's health checks.</param>
    /// <param name="tags">Tags to filter checks by. The default is none.</param>
    public static IHealthChecksBuilder AddCertwright(
        this IHealthChecksBuilder builder,
        IEnumerable<string>? tags = null
    )
    {
        builder.Services.AddCertwright().TryAddSingleton<RenewalHealth>();
        builder.Services.AddHostedService(provider => provider.GetRequiredService<RenewalHealth>());
        return builder.AddCheck<RenewalHealth>("certwright", failureStatus: null, tags ?? []);
    }
}
