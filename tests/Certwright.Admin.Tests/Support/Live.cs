using System.Net;
using Certwright.Issuance;
using Microsoft.AspNetCore.Http;

namespace Certwright.Admin.Tests;

/// <summary>A running host that orders from Pebble, and beside it somebody else's web server, which answers the CA with HTML.</summary>
public sealed class Live : Rig
{
    internal const string Markup = "<img src=x onerror=alert(1)>";

    private WebApplication _host;
    private WebApplication _stranger;

    internal Pebble Pebble { get; private set; }

    public override async Task InitializeAsync()
    {
        Pebble = await Pebble.StartAsync();
        Folder.Write(
            "greenlock.d/config.json",
            $$$$"""
            {
              "defaults": {
                "directoryUrl": "{{{{Pebble.DirectoryUrl}}}}", "caBundle": "{{{{Pebble.CaBundlePath}}}}", "dnsResolvers": ["{{{{Pebble.DnsServer}}}}"],
                "subscriberEmail": "ops@example.com", "agreeToTerms": true,
                "challenges": { "http-01": { "module": "acme-http-01-standalone" } },
                "challengeSetups": { "broken": { "http-01": { "module": "acme-http-01-webroot", "webroot": "{{{{Folder.Write(
                "operators-file",
                ""
            )}}}}/challenges" } } },
                "tenants": { "*": { "challengeSetups": ["broken"] } }
              },
              "listen": { "http": "127.0.0.1:{{{{Pebble.HttpPort}}}}", "https": "127.0.0.1:{{{{Pebble.TlsPort}}}}" }
            }
            """
        );
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.Services.AddCertwright(options =>
            (options.ConfigDirectory, options.HttpHandler) = (
                Folder["greenlock.d"],
                new LoopbackOnlyHandler(Pebble.CaBundlePem)
            )
        );
        builder.WebHost.UseKestrelCore().UseCertwright();
        _host = builder.Build();
        await ListenAsync(_host.Services);
        await _host.StartAsync();

        builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Parse("127.0.0.2"), Pebble.HttpPort));
        _stranger = builder.Build();
        _stranger.Run(context => context.Response.WriteAsync(Markup));
        await _stranger.StartAsync();
    }

    public override async Task DisposeAsync()
    {
        await _host.StopAsync();
        await base.DisposeAsync();
        await _host.DisposeAsync();
        await _stranger.DisposeAsync();
        await Pebble.DisposeAsync();
    }

    /// <summary>A site is valid a moment before its job ends, and a renewal asked for in that moment joins the job.</summary>
    internal Task SettledAsync(string name) =>
        Eventually.TrueAsync(() => Engine.Part<SiteJobs>().Running(DomainName.Parse(name)) is null);

    internal Task PointElsewhereAsync(string name) => Pebble.AddAAsync(name, "127.0.0.2");
}
