using System.Net;

namespace Certwright.LocalCa.Tests.Support;

/// <summary>A running CA and an HTTP client that trusts its root.</summary>
public sealed class TestCa(LocalCaServer server) : IAsyncDisposable
{
    public LocalCaServer Server => server;

    public HttpClient Http { get; } =
        new(new LoopbackOnlyHandler(File.ReadAllText(server.RootCertificatePath)))
        {
            BaseAddress = server.DirectoryUrl,
        };

    public static async Task<TestCa> StartAsync(LocalCaOptions options) => new(await LocalCaServer.StartAsync(options));

    public static Task<TestCa> StartAsync(
        TempFolder folder,
        ChallengeHost host = null,
        TimeProvider clock = null,
        int port = 0
    ) =>
        StartAsync(
            new LocalCaOptions
            {
                DataDirectory = folder.Path,
                Listen = new IPEndPoint(IPAddress.Loopback, port),
                HttpPort = host?.HttpPort ?? Ports.Next(),
                TlsPort = host?.TlsPort ?? Ports.Next(),
                ResolveAllToLoopback = true,
                DnsResolvers = [new IPEndPoint(IPAddress.Loopback, Ports.Next())],
                TimeProvider = clock ?? TimeProvider.System,
            }
        );

    public TestClient Stranger(TestKey key = null) => new(Http, key);

    public Task<TestClient> AccountAsync() => Stranger().RegisterAsync();

    public ValueTask DisposeAsync()
    {
        Http.Dispose();
        return server.DisposeAsync();
    }
}
