using System.Net;
using Microsoft.AspNetCore.Http;

namespace Certwright.Admin.Tests.Domains;

/// <summary>Pebble and its changing DNS, in which a name has no address until it is given one, and a CDN.</summary>
public sealed class SaasLab : IAsyncLifetime
{
    public const string Here = "127.0.0.1";
    public const string Elsewhere = "127.0.0.9";
    public const string Cdn = "127.0.0.3";
    public const string Edge = "edge.example.net";

    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });
    private WebApplication _cdn;

    internal Pebble Pebble { get; private set; }

    /// <summary>Whether the CDN passes plain HTTP on to the host. It never passes TLS.</summary>
    internal bool CdnPasses { get; set; }

    public async Task InitializeAsync()
    {
        Pebble = await Pebble.StartAsync();
        await Pebble.ManageDnsAsync("set-default-ipv4", new { ip = "" });
        await Pebble.AddAAsync(Edge, Here);

        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Parse(Cdn), Pebble.HttpPort));
        _cdn = builder.Build();
        _cdn.Run(AnswerAsCdnAsync);
        await _cdn.StartAsync();
    }

    public async Task DisposeAsync()
    {
        await _cdn.DisposeAsync();
        await Pebble.DisposeAsync();
        _http.Dispose();
    }

    internal async Task PointAsync(string name, params string[] addresses)
    {
        await Pebble.ClearAAsync(name);
        await Pebble.AddAAsync(name, addresses);
    }

    private async Task AnswerAsCdnAsync(HttpContext context)
    {
        context.Response.Headers["CF-Ray"] = "1";
        if (!CdnPasses)
        {
            context.Response.StatusCode = 403;
            return;
        }

        using var reply = await _http.GetAsync($"http://{Here}:{Pebble.HttpPort}{context.Request.Path}");
        context.Response.StatusCode = (int)reply.StatusCode;
        await context.Response.WriteAsync(await reply.Content.ReadAsStringAsync());
    }
}

/// <summary>Each test has a host of its own on Pebble's ports, so they take turns.</summary>
[CollectionDefinition(nameof(SaasLab))]
public sealed class SharesSaasLab : ICollectionFixture<SaasLab>;
