using System.Text.Json.Nodes;

namespace Certwright.AspNetCore.Tests;

/// <summary>One Pebble for a class, whose tests take turns at the ports where it looks for challenges.</summary>
public sealed class PebbleFixture : IAsyncLifetime
{
    public Pebble Pebble { get; private set; }

    public async Task InitializeAsync() => Pebble = await Pebble.StartAsync(new() { ChainLength = 2 });

    public async Task DisposeAsync() => await Pebble.DisposeAsync();

    /// <summary>A host that is not started yet. With <paramref name="only"/>, Pebble finds nobody at the other challenge's port.</summary>
    internal TestHost Host(string only = null, Action<CertwrightOptions> configure = null)
    {
        var host = new TestHost(
            Pebble.RootPem,
            only is null or ChallengeTypes.Http01 ? Pebble.HttpPort : 0,
            only is null or ChallengeTypes.TlsAlpn01 ? Pebble.TlsPort : 0
        );
        var defaults = host.Config["defaults"];
        (defaults["directoryUrl"], defaults["caBundle"], defaults["dnsResolvers"]) = (
            Pebble.DirectoryUrl,
            Pebble.CaBundlePath,
            new JsonArray(Pebble.DnsServer)
        );
        if (only == ChallengeTypes.TlsAlpn01)
        {
            defaults["challengePriority"] = new JsonArray(only);
        }

        host.Builder.Services.AddCertwright(configure);
        host.Builder.WebHost.UseCertwright(serving => serving.MaxWait = TimeSpan.FromMinutes(2));
        return host;
    }
}
