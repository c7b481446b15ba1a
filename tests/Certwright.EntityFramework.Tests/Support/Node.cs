using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;

namespace Certwright.EntityFramework.Tests;

/// <summary>One instance of an app, with a folder of its own. It shares only the database with the others.</summary>
internal sealed class Node : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Pebble _pebble;
    private readonly WebApplication _app;

    public Node(Pebble pebble, Action<DbContextOptionsBuilder> database)
    {
        _pebble = pebble;
        _folder.Write(
            ".greenlockrc",
            """{ "manager": { "module": "certwright-manager-ef", "pollInterval": "200ms" } }"""
        );
        _folder.Write(
            "greenlock.d/config.json",
            $$"""
            {
              "defaults": {
                "store": { "module": "certwright-store-ef", "pollInterval": "200ms" },
                "directoryUrl": "{{pebble.DirectoryUrl}}", "caBundle": {{JsonValue.Create(
                pebble.CaBundlePath
            ).ToJsonString()}},
                "dnsResolvers": ["{{pebble.DnsServer}}"], "selfCheck": "off", "concurrency": 4, "leaseDuration": "5m",
                "subscriberEmail": "ops@example.com", "agreeToTerms": true
              },
              "listen": { "http": "127.0.0.1:{{HttpPort}}", "https": "127.0.0.1:{{HttpsPort}}" }
            }
            """
        );
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = _folder.Path });
        builder.Services.AddDbContextPool<ShopContext>(database).AddCertwrightDbContext<ShopContext>();
        builder.WebHost.UseKestrel().UseCertwright();
        _app = builder.Build();
    }

    public int HttpPort { get; } = Ports.Next();

    public int HttpsPort { get; } = Ports.Next();

    public CertwrightEngine Engine => _app.Services.GetRequiredService<CertwrightEngine>();

    public Task StartAsync() => _app.StartAsync();

    /// <summary>The serial that a visitor is shown, after checking its name and chain as a browser would.</summary>
    public async Task<string> VisitAsync(string name)
    {
        using var client = new TcpClient(AddressFamily.InterNetwork);
        await client.ConnectAsync(IPAddress.Loopback, HttpsPort);
        await using var tls = new SslStream(client.GetStream());
        await tls.AuthenticateAsClientAsync(
            new SslClientAuthenticationOptions
            {
                TargetHost = name,
                AllowTlsResume = false,
                CertificateChainPolicy = LoopbackOnlyHandler.Trusting(_pebble.RootPem),
            }
        );
        return tls.RemoteCertificate.GetSerialNumberString();
    }

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync();
        await _app.DisposeAsync();
        _folder.Dispose();
    }
}
