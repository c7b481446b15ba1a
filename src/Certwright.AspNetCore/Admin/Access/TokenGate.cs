using BitFaster.Caching.Lru;
using Certwright.Tenants;
using Certwright.Tokens;
using Microsoft.AspNetCore.Http;

namespace Certwright.AspNetCore.Admin;

/// <summary>Admits the bearer of a token (RFC 6750 section 2.1), and takes one from nowhere else.</summary>
internal sealed class TokenGate(IApiTokens tokens, TimeProvider time) : IGate
{
    public const int FailuresPerMinute = 20;

    private const string Scheme = "Bearer ";

    private readonly Throttle _failures = new(time, FailuresPerMinute, "failed sign-ins");

    // Behind a proxy all callers share an address, and one of them must not be able to lock out those who are at work.
    private readonly ClassicLru<string, bool> _passedBefore = new(10_000);

    public async ValueTask<Admission> AdmitAsync(HttpContext context)
    {
        if (
            context.Request.Headers.Authorization is not [{ } header]
            || !header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
        )
        {
            throw Unauthorized("This needs a token, as Authorization: Bearer TOKEN.");
        }

        var (text, source) = (header[Scheme.Length..].Trim(), Throttle.SourceOf(context.Connection.RemoteIpAddress));
        var hash = TokenText.Hash(text);
        if (!_passedBefore.TryGet(hash, out _))
        {
            _failures.ThrowIfSpent(source);
        }

        var verifying =
            context.Request.Path == AdminServer.MetricsPath
                ? tokens.VerifyForMetricsAsync(text, context.RequestAborted)
                : tokens.VerifyAsync(text, context.RequestAborted);
        if (await verifying.ConfigureAwait(false) is not { } token)
        {
            _passedBefore.TryRemove(hash, out _);
            _failures.Take(source);
            throw Unauthorized("The token is unknown, revoked or expired.");
        }

        _passedBefore.AddOrUpdate(hash, true);
        return new(token.Operator ? AdminCaller.Operator : AdminCaller.ForTenant(token.Tenant!), $"token {token.Id}");
    }

    private static Refusal Unauthorized(string detail) =>
        new(401, "unauthorized", detail) { Remedy = "The operator makes one with `certwright token create`." };
}
