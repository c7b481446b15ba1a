using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Certwright.Http.Tests.Standalone;

/// <summary>Standalone plugins on one loopback port and one board, as several processes with one store would be.</summary>
public sealed class StandaloneRig : IAsyncDisposable
{
    private readonly ConcurrentQueue<IAsyncDisposable> _plugins = [];
    private readonly PluginHarness _harness;

    public StandaloneRig(int? port = null, bool hostAnswers = false, string balancers = null)
    {
        Port = port ?? Ports.Next();
        var endpoint = new IPEndPoint(IPAddress.Loopback, Port);
        _harness = new(
            "plugins/http/Certwright.Http.Standalone",
            new()
            {
                ConfigDirectory = AppContext.BaseDirectory,
                HttpEndpoint = endpoint,
                HttpsEndpoint = endpoint,
                HostAnswersChallenges = hostAnswers,
                ProxyProtocolNetworks = balancers is null ? [] : [IPNetwork.Parse(balancers)],
            }
        );
    }

    public int Port { get; }

    public IProofBoard Board => _harness.Board;

    public IChallengeHandler Create(string type = ChallengeTypes.Http01)
    {
        var plugin = _harness.Create<IChallengeHandler>($"acme-{type}-standalone");
        _plugins.Enqueue((IAsyncDisposable)plugin);
        return plugin;
    }

    /// <summary>Publishes a new challenge through a new instance.</summary>
    public async Task<Challenge> SetAsync(string type = ChallengeTypes.Http01)
    {
        var challenge = SampleChallenges.For(type: type);
        await Create(type).SetAsync(challenge, default);
        return challenge;
    }

    public async Task<NetworkStream> ConnectAsync()
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await socket.ConnectAsync(IPAddress.Loopback, Port);
        return new(socket, ownsSocket: true);
    }

    public async Task<bool> IsListeningAsync() =>
        await Record.ExceptionAsync(async () => (await ConnectAsync()).Dispose()) is null;

    public async ValueTask DisposeAsync() =>
        await Task.WhenAll(_plugins.Select(plugin => plugin.DisposeAsync().AsTask()));
}
