using System.Net;
using System.Net.Sockets;

namespace Certwright.Configuration;

/// <summary>Where a web host really listens, once it does. The local CA validates against these.</summary>
internal sealed record HostBindings(IPEndPoint? Http, IPEndPoint? Https)
{
    /// <summary>The ports that take a PROXY header from the networks in <c>listen.proxyProtocol</c>.</summary>
    public IReadOnlyList<int> ProxyPorts { get; init; } = [];
}

/// <summary>Keeps sites from being ordered while the host knows that no CA could reach it.</summary>
internal sealed record OrderHold(string Reason, Predicate<Site> AppliesTo);

/// <summary>Where HTTP and HTTPS are answered on this machine.</summary>
internal interface IHostEndpoints
{
    HostBindings Bindings { get; set; }

    /// <summary>Whether the host's listeners answer challenges, so that no plugin need open a port.</summary>
    bool HostAnswersChallenges { get; set; }

    OrderHold? Hold { get; set; }

    IPEndPoint Http { get; }

    IPEndPoint Https { get; }

    /// <summary>What a plugin that is made now is told of the engine.</summary>
    PluginContext ToPluginContext();

    /// <summary>
    /// Starts a connection that this process has made with a PROXY header, when our own listener demands one.
    /// </summary>
    Task IntroduceAsync(Socket connected, CancellationToken cancellationToken);
}

/// <summary>The host's own listeners win over the config's <c>listen</c>, and that over the usual ports.</summary>
internal sealed class HostEndpoints(CertwrightOptions options, IConfigSource configSource) : IHostEndpoints
{
    public HostBindings Bindings { get; set; } = new(null, null);

    public bool HostAnswersChallenges
    {
        get => options.HostAnswersChallenges;
        set => options.HostAnswersChallenges = value;
    }

    public OrderHold? Hold { get; set; }

    public IPEndPoint Http => Bindings.Http ?? configSource.Latest.Listen.Http ?? configSource.Context.HttpEndpoint;

    public IPEndPoint Https => Bindings.Https ?? configSource.Latest.Listen.Https ?? configSource.Context.HttpsEndpoint;

    public async Task IntroduceAsync(Socket connected, CancellationToken cancellationToken)
    {
        var (from, to) = ((IPEndPoint)connected.LocalEndPoint!, (IPEndPoint)connected.RemoteEndPoint!);
        var isOwnListener = IPAddress.IsLoopback(to.Address) || to.Address.Equals(from.Address);
        if (isOwnListener && ReadsProxyHeaders(to.Port) && configSource.Latest.Listen.ExpectsProxyHeader(from.Address))
        {
            await connected.SendAsync("PROXY UNKNOWN\r\n"u8.ToArray(), cancellationToken).ConfigureAwait(false);
        }
    }

    public PluginContext ToPluginContext() =>
        configSource.Context with
        {
            HttpEndpoint = Http,
            HttpsEndpoint = Https,
            HostAnswersChallenges = HostAnswersChallenges,
            ProxyProtocolNetworks = configSource.Latest.Listen.ProxyProtocol,
        };

    // Without listeners of the host's, the ports are a standalone plugin's, or those of a `serve` with this config.
    private bool ReadsProxyHeaders(int port) =>
        HostAnswersChallenges ? Bindings.ProxyPorts.Contains(port) : port == Http.Port || port == Https.Port;
}
