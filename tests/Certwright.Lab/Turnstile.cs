using System.Net;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Certwright.Shared;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Certwright.Lab;

/// <summary>
/// Passes HTTPS requests on to Pebble unchanged, one at a time. Pebble's handlers take their locks in different orders,
/// so on a busy machine two new orders and the read of an authorization deadlock it for good, even on one thread.
/// </summary>
internal sealed class Turnstile : IAsyncDisposable
{
    private readonly SemaphoreSlim _turn = new(1);
    private readonly HttpClient _pebble;
    private readonly WebApplication _app;

    /// <summary>Takes over <paramref name="pebble"/>, whose base address is the real server's.</summary>
    public Turnstile(int port, X509Certificate2 certificate, HttpClient pebble)
    {
        var tls = SslStreamCertificateContext.Create(certificate, null, offline: true);
        var https = new TlsHandshakeCallbackOptions
        {
            OnConnection = _ => new(new SslServerAuthenticationOptions { ServerCertificateContext = tls }),
        };
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.Services.AddSingleton<IHostLifetime, NoSignalsLifetime>();
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
                kestrel.Listen(IPAddress.Loopback, port, endpoint => endpoint.UseHttps(https))
            );
        _pebble = pebble;
        _app = builder.Build();
        _app.Run(PassAsync);
    }

    public Task StartAsync() => _app.StartAsync();

    public async ValueTask DisposeAsync()
    {
        _pebble.Dispose();
        await _app.DisposeAsync();
    }

    private async Task PassAsync(HttpContext context)
    {
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body);
        using var request = new HttpRequestMessage(
            new(context.Request.Method),
            context.Request.Path.Value + context.Request.QueryString
        )
        {
            Content = context.Request.ContentLength is null ? null : new ByteArrayContent(body.ToArray()),
        };

        // Host goes along, and Pebble makes its URLs from that.
        foreach (var (name, values) in context.Request.Headers)
        {
            _ =
                request.Headers.TryAddWithoutValidation(name, values.AsEnumerable())
                || request.Content?.Headers.TryAddWithoutValidation(name, values.AsEnumerable()) == true;
        }

        using var response = await InTurnAsync(request, context.RequestAborted);
        context.Response.StatusCode = (int)response.StatusCode;
        var headers = response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated);
        foreach (var (name, values) in headers.Where(header => header.Key != "Transfer-Encoding"))
        {
            context.Response.Headers[name] = values.ToArray();
        }

        if (await response.Content.ReadAsByteArrayAsync() is { Length: > 0 } content)
        {
            await context.Response.Body.WriteAsync(content);
        }
    }

    private async Task<HttpResponseMessage> InTurnAsync(HttpRequestMessage request, CancellationToken clientLeft)
    {
        await _turn.WaitAsync(clientLeft);
        try
        {
            // Pebble goes on with a request whose client has left, so the turn lasts until it has answered.
            return await _pebble.SendAsync(request, CancellationToken.None);
        }
        finally
        {
            _turn.Release();
        }
    }
}
