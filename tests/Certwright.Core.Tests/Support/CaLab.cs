using System.Collections.Concurrent;
using System.Net;
using Certwright.LocalCa;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Certwright.Core.Tests.Support;

/// <summary>One Pebble, and the web server that it and the local CAs fetch http-01 challenges from, for every test in the collection.</summary>
public sealed class CaLab : IAsyncLifetime
{
    public const string Name = "With a CA";

    private WebApplication _web;

    public Pebble Pebble { get; private set; }

    /// <summary>What the web server answers, by token.</summary>
    internal ConcurrentDictionary<string, string> Web { get; } = new();

    public async Task InitializeAsync()
    {
        Pebble = await Pebble.StartAsync(new() { AlternateRoots = 1 });
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, Pebble.HttpPort));
        _web = builder.Build();
        _web.Run(context =>
        {
            context.Response.StatusCode = Web.TryGetValue(Path.GetFileName(context.Request.Path.Value), out var value)
                ? 200
                : 404;
            return context.Response.WriteAsync(value ?? "");
        });
        await _web.StartAsync();
    }

    public async Task DisposeAsync()
    {
        await _web.DisposeAsync();
        await Pebble.DisposeAsync();
    }

    /// <summary>An engine whose CA is the shared Pebble, with a site for each subject.</summary>
    internal TestEngine OnPebble(params string[] subjects) =>
        Engine(subjects).Trust(Pebble.CaBundlePem).Defaults(new { directoryUrl = Pebble.DirectoryUrl });

    /// <summary>The same with a local CA of its own, which has ARI and profiles and follows the test's clock.</summary>
    internal async Task<TestEngine> OnLocalCaAsync(params string[] subjects)
    {
        var test = Engine(subjects);
        return test.Defaults(new { directoryUrl = await AddLocalCaAsync(test) });
    }

    /// <summary>Starts a local CA that ends with the test, and gives its directory URL.</summary>
    internal async Task<string> AddLocalCaAsync(TestEngine test, Dictionary<string, string> bindings = null)
    {
        var ca = test.Own(
            await LocalCaServer.StartAsync(
                new()
                {
                    DataDirectory = test.Folder[$"ca-{Guid.NewGuid():N}"],
                    HttpPort = Pebble.HttpPort,
                    ResolveAllToLoopback = true,
                    DnsResolvers = [IPEndPoint.Parse(Pebble.DnsServer)],
                    ExternalAccountKeys = bindings ?? [],
                    TimeProvider = test.Clock,
                }
            )
        );
        test.Trust(await File.ReadAllTextAsync(ca.RootCertificatePath));
        return ca.DirectoryUrl.AbsoluteUri;
    }

    private TestEngine Engine(string[] subjects) =>
        subjects.Aggregate(
            new TestEngine(web: Web).Defaults(new { dnsResolvers = new[] { Pebble.DnsServer } }),
            (test, subject) => test.Site(subject)
        );
}

[CollectionDefinition(CaLab.Name)]
public sealed class SharesCaLab : ICollectionFixture<CaLab>;
