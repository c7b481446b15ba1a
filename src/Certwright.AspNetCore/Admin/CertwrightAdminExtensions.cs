using Certwright;
using Certwright.AspNetCore.Admin;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace Microsoft.AspNetCore.Builder;

/// <summary>Adds Certwright's admin API and dashboard to a host.</summary>
public static class CertwrightAdminExtensions
{
    /// <summary>
    /// Maps the API at <c>api/v1</c> and the dashboard at <c>dashboard/</c>; call it on a route group to put them under
    /// a prefix. Whoever passes <paramref name="policy"/> is an operator, unless <see cref="CertwrightAdminOptions"/>
    /// makes them a tenant. The dashboard's files hold no data, and are served to anyone.
    /// </summary>
    /// <param name="endpoints">The app, or a route group.</param>
    /// <param name="policy">
    /// The name of the host's authorization policy, which every request to the API must pass.
    /// </param>
    /// <param name="configure">Changes the options.</param>
    /// <exception cref="InvalidOperationException"><c>AddCertwright()</c> was not called.</exception>
    public static IEndpointConventionBuilder MapCertwrightAdmin(
        this IEndpointRouteBuilder endpoints,
        string policy,
        Action<CertwrightAdminOptions>? configure = null
    )
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        ArgumentException.ThrowIfNullOrWhiteSpace(policy);
        var engine = endpoints.ServiceProvider.GetService<CertwrightEngine>()
            ?? throw new InvalidOperationException(
                "Call builder.Services.AddCertwright() before MapCertwrightAdmin()."
            );
        var options = new CertwrightAdminOptions();
        configure?.Invoke(options);

        var group = endpoints.MapGroup("");
        new AdminApi(engine, new HostGate(options), options).MapTo(group).RequireAuthorization(policy);
        DashboardFiles.MapTo(group);
        return group;
    }
}
