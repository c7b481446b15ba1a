using System.Security.Claims;
using Certwright.Configuration;
using Microsoft.AspNetCore.Http;

namespace Certwright.AspNetCore.Admin;

/// <summary>Reads the user that the host's policy has let through. Any doubt about their tenant refuses them.</summary>
internal sealed class HostGate(CertwrightAdminOptions options) : IGate
{
    public async ValueTask<Admission> AdmitAsync(HttpContext context)
    {
        var claimed = context.User.FindAll(options.TenantClaim).Select(claim => claim.Value).Distinct().ToList();
        var caller = claimed switch
        {
            [] => AdminCaller.Operator,
            [var tenant] when TenantIds.IsValid(tenant) => AdminCaller.ForTenant(tenant),
            _ => null,
        };
        if (options.Identify is { } identify)
        {
            var named = await identify(context).ConfigureAwait(false);
            caller = claimed.Count == 0 || named == caller ? named : null;
        }

        var user = (context.User.FindFirst(ClaimTypes.NameIdentifier) ?? context.User.FindFirst("sub"))?.Value
            ?? context.User.Identity?.Name
            ?? context.Connection.RemoteIpAddress?.ToString();
        return caller is null
            ? throw Refusal.Forbidden("It is not clear which tenant you act for.")
            : new(caller, $"{caller.Tenant ?? "operator"}/{user}".ReplaceLineEndings(" "));
    }
}
