using System.Security.Cryptography;

namespace Certwright.Gateway.Tests.Relays;

[Collection(nameof(FrontDoor))]
public sealed class TcpTests : IDisposable
{
    private readonly FrontDoor _door;
    private readonly TcpListener _backend;
    private readonly int _backendPort;
    private readonly int _port = Ports.Next();

    public TcpTests(FrontDoor door) => (_door, _backend) = (door, Wire.Listen(out _backendPort));

    private string Route => Forward(_port, _backendPort);

    public void Dispose() => _backend.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Either_side_can_finish_sending_and_still_receive(bool clientFirst)
    {
        await _door.RouteAsync(Route);
        var (client, server) = await Wire.ThroughAsync(_port, _backend);
        using var first = clientFirst ? client : server;
        using var second = clientFirst ? server : client;
        var (sent, got) = (RandomNumberGenerator.GetBytes(2_000_000), new MemoryStream());

        var reading = second.CopyToAsync(got);
        await first.WriteAsync(sent);
        first.Socket.Shutdown(SocketShutdown.Send);
        await reading.WaitAsync(Wire.Patience);

        Assert.Equal(SHA256.HashData(sent), SHA256.HashData(got.ToArray()));
        await Wire.AssertCarriesAsync(second, first, "thanks");
    }

    [Fact]
    public async Task A_reload_closes_opens_and_redirects_ports_but_no_connection()
    {
        await _door.RouteAsync(Route);
        var (client, server) = await Wire.ThroughAsync(_port, _backend);

        await _door.RouteAsync("");
        await Assert.ThrowsAsync<SocketException>(() => Wire.ConnectAsync(_port));
        await _door.RouteAsync(Route);
        await _door.RouteAsync(Forward(_port, _door.App.Port));

        Assert.Contains(
            "/moved",
            (await Shell.RunAsync("curl", ["-qsS", "--noproxy", "*", $"http://127.0.0.1:{_port}/moved"])).Output,
            StringComparison.Ordinal
        );
        await Wire.AssertCarriesAsync(client, server, "still here");
        client.Close();
        server.Close();
    }

    [Fact]
    public async Task A_port_in_use_undoes_the_whole_edit()
    {
        var free = Ports.Next();
        await _door.RouteAsync(Route);

        var warning = await _door.EditAsync(
            $"[{Forward(free, _backendPort)}, {Forward(_backendPort, _port)}, {{ 'host': '*', 'redirect': '/x' }}]"
        );

        Assert.Contains($"127.0.0.1:{_backendPort}: the port is in use", warning, StringComparison.Ordinal);
        Assert.Equal(FrontDoor.NoRoute, await _door.ReadAsync("/"));
        await Assert.ThrowsAsync<SocketException>(() => Wire.ConnectAsync(free));
        var (client, server) = await Wire.ThroughAsync(_port, _backend);
        await Wire.AssertCarriesAsync(client, server, "as before");
        client.Close();
        server.Close();
    }

    [Fact]
    public async Task A_silent_connection_is_reset_on_both_sides()
    {
        await _door.RouteAsync(Route, "{ 'idleTimeout': '1s' }");
        using var client = await Wire.ConnectAsync(_port);
        using var server = await _backend.AcceptSocketAsync().WaitAsync(Wire.Patience);

        await Task.WhenAll(
            new[] { client, server }.Select(end =>
                Assert.ThrowsAsync<SocketException>(() => end.ReceiveAsync(new byte[1]).WaitAsync(Wire.Patience))
            )
        );
    }

    [Fact]
    public async Task A_backend_that_breaks_off_does_not_look_like_a_clean_end()
    {
        await _door.RouteAsync(Route);
        var (client, server) = await Wire.ThroughAsync(_port, _backend);
        await Wire.AssertCarriesAsync(server, client, "half");

        server.Socket.Close(timeout: 0);

        await Wire.AssertResetAsync(client);
        client.Close();
    }

    [Fact]
    public async Task A_backend_that_refuses_or_never_accepts_ends_the_connection()
    {
        await _door.RouteAsync(Forward(_port, Ports.Next()));
        await Wire.AssertTurnedAwayAsync(_port);

        // Linux leaves a connection unanswered once the backlog is full.
        var stuckPort = Ports.Next();
        using var stuck = new TcpListener(IPAddress.Loopback, stuckPort);
        stuck.Start(backlog: 0);
        using var queued = await Wire.ConnectAsync(stuckPort);
        await _door.RouteAsync(Forward(_port, stuckPort), "{ 'connectTimeout': '200ms' }");
        await Wire.AssertTurnedAwayAsync(_port);
    }

    [Fact]
    public async Task Connections_past_the_limit_are_turned_away()
    {
        await _door.RouteAsync(Route);
        var (client, server) = await Wire.ThroughAsync(_port, _backend);

        await _door.RouteAsync(Route, "{ 'maxConnections': 1 }");

        await Wire.AssertTurnedAwayAsync(_port);
        await Wire.AssertCarriesAsync(client, server, "first come");
        client.Close();
        server.Close();
    }

    private static string Forward(int from, int to) => $"{{ 'listen': '127.0.0.1:{from}', 'tcp': '127.0.0.1:{to}' }}";
}
