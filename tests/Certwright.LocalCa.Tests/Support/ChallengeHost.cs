using System.Collections.Concurrent;
using System.Net;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Certwright.LocalCa.Tests.Support;

/// <summary>The host under validation: pages by path, on HTTP and HTTPS, and certificates by server name.</summary>
public sealed class ChallengeHost : IAsyncDisposable
{
    private WebApplication _app;

    public int HttpPort { get; } = Ports.Next();

    public int TlsPort { get; } = Ports.Next();

    public ConcurrentDictionary<string, RequestDelegate> Pages { get; } = new();

    public ConcurrentDictionary<string, SslServerAuthenticationOptions> Handshakes { get; } = new();

    public static async Task<ChallengeHost> StartAsync()
    {
        var host = new ChallengeHost();
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Listen(IPAddress.Loopback, host.HttpPort);
                kestrel.Listen(IPAddress.Loopback, host.TlsPort, listener =>
                    listener.UseHttps(
                        new TlsHandshakeCallbackOptions
                        {
                            OnConnection = context =>
                                ValueTask.FromResult(host.Handshakes[context.ClientHelloInfo.ServerName]),
                        }
                    )
                );
            });
        host._app = builder.Build();
        host._app.Run(context =>
            host.Pages.TryGetValue(context.Request.Path.Value, out var page)
                ? page(context)
                : Task.FromResult(context.Response.StatusCode = 404)
        );
        await host._app.StartAsync();
        return host;
    }

    public void Serve(string path, string text) => Pages[path] = context => context.Response.WriteAsync(text);

    public void Redirect(string path, string location) =>
        Pages[path] = context => Task.Run(() => context.Response.Redirect(location));

    public void Present(string serverName, X509Certificate2 certificate, string protocol = null) =>
        Handshakes[serverName] = new()
        {
            ServerCertificateContext = SslStreamCertificateContext.Create(certificate, null, offline: true),
            ApplicationProtocols = protocol is null ? [] : [new SslApplicationProtocol(protocol)],
        };

    public async Task ProveAsync(TestClient client, Answer order)
    {
        foreach (var url in order.Expect(201).Json.Texts("authorizations"))
        {
            var challenge = await client.ChallengeAtAsync(url, "http-01");
            Serve(challenge.Path, challenge.KeyAuthorization);
            await challenge.ExpectValidAsync();
        }
    }

    public async Task<Issued> IssueAsync(
        TestClient client,
        string[] names,
        string profile = null,
        string replaces = null,
        TestKey key = null
    )
    {
        key ??= new TestKey();
        var order = await client.OrderAsync(names, profile, replaces);
        await ProveAsync(client, order);
        var url = (await client.FinalizeAsync(order, key.Request(names).CreateSigningRequest()))
            .Expect(200)
            .Json.Text("certificate");
        return new Issued(key, url, (await client.PostAsync(url)).Expect(200).Body);
    }

    public ValueTask DisposeAsync() => _app.DisposeAsync();
}
