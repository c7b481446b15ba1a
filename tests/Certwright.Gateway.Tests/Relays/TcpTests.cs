using System.Security.Cryptography;

namespace Certwright.Gateway.Tests.Relays;

[Collection(nameof(FrontDoor))]
public sealed class TcpTests : IDisposable
{
    private readonly FrontDoor door;
    private readonly TcpListener backend;
    private readonly int backendPort;
    private readonly int port = Ports.Next();

    public TcpTests(FrontDoor door) => (this.door, backend) = (door, Wire.Listen(out backendPort));

    private string Route => Forward(port, backendPort);

    public void Dispose() => backend.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Either_side_can_finish_sending_and_still_receive(bool clientFirst)
    {
        await door.RouteAsync(Route);
        var (client, server) = await Wire.ThroughAsync(port, backend);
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
        await door.RouteAsync(Route);
        var (client, server) = await Wire.ThroughAsync(port, backend);

        await door.RouteAsync("");
        await Assert.ThrowsAsync<SocketException>(() => Wire.ConnectAsync(port));
        await door.RouteAsync(Route);
        await door.RouteAsync(Forward(port, door.App.Port));

        Assert.Contains(
            "/moved",
            (await Shell.RunAsync("curl", ["-qsS", "--noproxy", "*", $"http://127.0.0.1:{port}/moved"])).Output,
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
        await door.RouteAsync(Route);

        var warning = await door.EditAsync(
            $"[{Forward(free, backendPort)}, {Forward(backendPort, port)}, {{ 'host': '*', 'redirect': '/x' }}]"
        );

        Assert.Contains($"127.0.0.1:{backendPort}: the port is in use", warning, StringComparison.Ordinal);
        Assert.Equal(FrontDoor.NoRoute, await door.ReadAsync("/"));
        await Assert.ThrowsAsync<SocketException>(() => Wire.ConnectAsync(free));
        var (client, server) = await Wire.ThroughAsync(port, backend);
        await Wire.AssertCarriesAsync(client, server, "as before");
        client.Close();
        server.Close();
    }

    [Fact]
    public async Task A_silent_connection_is_reset_on_both_sides()
    {
        await door.RouteAsync(Route, "{ 'idleTimeout': '1s' }");
        using var client = await Wire.ConnectAsync(port);
        using var server = await backend.AcceptSocketAsync().WaitAsync(Wire.Patience);

        await Task.WhenAll(
            new[] { client, server }.Select(end =>
                Assert.ThrowsAsync<SocketException>(() => end.ReceiveAsync(new byte[1]).WaitAsync(Wire.Patience))
            )
        );
    }

    [Fact]
    public async Task A_backend_that_breaks_off_does_not_look_like_a_clean_end()
    {
        await door.RouteAsync(Route);
        var (client, server) = await Wire.ThroughAsync(port, backend);
        await Wire.AssertCarriesAsync(server, client, "half");

        server.Socket.Close(timeout: 0);

        await Wire.AssertResetAsync(client);
        client.Close();
    }

    [Fact]
    public async Task A_backend_that_refuses_or_never_accepts_ends_the_connection()
    {
        await door.RouteAsync(Forward(port, Ports.Next()));
        await Wire.AssertTurnedAwayAsync(port);

        // Linux leaves a connection unanswered once the backlog is full.
        var stuckPort = Ports.Next();
        using var stuck = new TcpListener(IPAddress.Loopback, stuckPort);
        stuck.Start(backlog: 0);
        using var queued = await Wire.ConnectAsync(stuckPort);
        await door.RouteAsync(Forward(port, stuckPort), "{ 'connectTimeout': '200ms' }");
        await Wire.AssertTurnedAwayAsync(port);
    }

    [Fact]
    public async Task Connections_past_the_limit_are_turned_away()
    {
        await door.RouteAsync(Route);
        var (client, server) = await Wire.ThroughAsync(port, backend);

        await door.RouteAsync(Route, "{ 'maxConnections': 1 }");

        await Wire.AssertTurnedAwayAsync(port);
        await Wire.AssertCarriesAsync(client, server, "first come");
        client.Close();
        server.Close();
    }

    private static string Forward(int from, int to) => $"{{ 'listen': '127.0.0.1:{from}', 'tcp': '127.0.0.1:{to}' }}";
}
