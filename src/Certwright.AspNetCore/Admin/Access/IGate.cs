using Certwright.Tenants;
using Microsoft.AspNetCore.Http;

namespace Certwright.AspNetCore.Admin;

/// <summary>Tells who is calling.</summary>
internal interface IGate
{
    /// <exception cref="Refusal">Nobody who may.</exception>
    ValueTask<Admission> AdmitAsync(HttpContext context);
}

/// <summary>A caller, with the name that the log and the rate limits know them by.</summary>
internal sealed record Admission(AdminCaller Caller, string Name);
