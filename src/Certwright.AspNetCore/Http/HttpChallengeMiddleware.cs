using System.Buffers;
using Microsoft.AspNetCore.Http;

namespace Certwright.AspNetCore.Http;

/// <summary>
/// Answers http-01 (RFC 8555, section 8.3) for any node's order. Other tokens go on, since the app may serve a webroot
/// or another client's.
/// </summary>
internal sealed class HttpChallengeMiddleware(RequestDelegate next, CertwrightEngine engine)
{
    private const string Prefix = "/.well-known/acme-challenge/";

    private static readonly SearchValues<char> Base64Url = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
    );

    public Task InvokeAsync(HttpContext context) =>
        context.Request.Path.Value is { } path
        && path.StartsWith(Prefix, StringComparison.Ordinal)
        && !path.AsSpan(Prefix.Length).ContainsAnyExcept(Base64Url)
        && (HttpMethods.IsGet(context.Request.Method) || HttpMethods.IsHead(context.Request.Method))
            ? AnswerAsync(context, path[Prefix.Length..])
            : next(context);

    private async Task AnswerAsync(HttpContext context, string token)
    {
        if (
            await engine
                .ChallengeBoard.FindAsync(new(ChallengeTypes.Http01, token), context.RequestAborted)
                .ConfigureAwait(false)
            is not [var keyAuthorization, ..]
        )
        {
            await next(context).ConfigureAwait(false);
            return;
        }

        context.Response.ContentType = "application/octet-stream";
        context.Response.Headers.CacheControl = "no-store";
        context.Response.ContentLength = keyAuthorization.Length;
        await context.Response.WriteAsync(keyAuthorization, context.RequestAborted).ConfigureAwait(false);
    }
}
