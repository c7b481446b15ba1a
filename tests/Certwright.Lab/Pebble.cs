using System.Net.Http.Json;
using System.Text.Json;

namespace Certwright.Lab;

/// <summary>Let's Encrypt's test CA, in strict mode.</summary>
public sealed class Pebble : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly int _port = Ports.Next();
    private readonly int _managementPort = Ports.Next();
    private readonly TestCertificates _https = new(intermediates: 0, name: "Pebble HTTPS");
    private readonly HttpClient _http;
    private ServerProcess _dns;
    private Turnstile _turnstile;
    private int _dnsManagementPort;

    private Pebble(PebbleOptions options)
    {
        HttpPort = options.HttpPort ?? Ports.Next();
        TlsPort = options.TlsPort ?? Ports.Next();
        DnsServer = options.DnsServer;
        CaBundlePath = _folder.Write("https-root.pem", CaBundlePem);
        _http = CreateClient();
    }

    public string DirectoryUrl => $"https://127.0.0.1:{_port}/dir";

    /// <summary>The file with the root of Pebble's own HTTPS, for <c>caBundle</c>.</summary>
    public string CaBundlePath { get; }

    public string CaBundlePem => _https.RootPem;

    /// <summary>The root that issued certificates chain to.</summary>
    public string RootPem { get; private set; }

    public string RootPath => _folder["root.pem"];

    public int HttpPort { get; }

    public int TlsPort { get; }

    /// <summary>The host:port that Pebble resolves through, for <c>dnsResolvers</c>.</summary>
    public string DnsServer { get; private set; }

    public ServerProcess Process { get; private set; }

    public string Log => Process.Log;

    public int IssuedCount => Process.CountInLog("Issued certificate serial");

    public int RequestCount => Process.CountInLog("calling handler()");

    public int AccountCount => Process.CountInLog("accounts in memory");

    public int OrderCount => Process.CountInLog("Added order");

    public static async Task<Pebble> StartAsync(PebbleOptions options = null)
    {
        options ??= new PebbleOptions();
        var pebble = new Pebble(options);
        if (options.DnsServer is null)
        {
            await pebble.StartDnsAsync();
        }

        await pebble.StartCaAsync(options);
        return pebble;
    }

    /// <summary>A loopback-only client that trusts Pebble's HTTPS.</summary>
    public HttpClient CreateClient() => new(new LoopbackOnlyHandler(CaBundlePem));

    /// <summary>Root 0 is <see cref="RootPem"/>; the alternates follow.</summary>
    public Task<string> GetRootPemAsync(int index) =>
        _http.GetStringAsync($"https://127.0.0.1:{_managementPort}/roots/{index}");

    /// <summary>"Valid" or "Revoked", for a serial in hexadecimal.</summary>
    public async Task<string> GetCertificateStatusAsync(string serial) =>
        (
            await _http.GetFromJsonAsync<JsonElement>(
                $"https://127.0.0.1:{_managementPort}/cert-status-by-serial/{serial}"
            )
        )
            .GetProperty("Status")
            .GetString();

    /// <summary>Adds a value to those at <paramref name="name"/>.</summary>
    public Task SetTxtAsync(string name, string value) => ManageDnsAsync("set-txt", new { host = Rooted(name), value });

    public Task ClearTxtAsync(string name) => ManageDnsAsync("clear-txt", new { host = Rooted(name) });

    public Task AddAAsync(string name, params string[] addresses) =>
        ManageDnsAsync("add-a", new { host = Rooted(name), addresses });

    public Task ClearAAsync(string name) => ManageDnsAsync("clear-a", new { host = Rooted(name) });

    public Task SetCnameAsync(string name, string target) =>
        ManageDnsAsync("set-cname", new { host = Rooted(name), target = Rooted(target) });

    /// <summary>Posts any command of challtestsrv's, such as add-caa or set-servfail.</summary>
    public async Task ManageDnsAsync(string command, object body)
    {
        if (_dns is null)
        {
            throw new InvalidOperationException("This Pebble was given a DNS server, so it has no challtestsrv.");
        }

        using var response = await _http.PostAsJsonAsync($"http://127.0.0.1:{_dnsManagementPort}/{command}", body);
        response.EnsureSuccessStatusCode();
    }

    public async ValueTask DisposeAsync()
    {
        await Process.DisposeAsync();
        await (_turnstile?.DisposeAsync() ?? default);
        await (_dns?.DisposeAsync() ?? default);
        _http.Dispose();
        _folder.Dispose();
    }

    private static string Rooted(string name) => name.TrimEnd('.') + ".";

    private async Task StartDnsAsync()
    {
        DnsServer = $"127.0.0.1:{Ports.Next()}";
        _dnsManagementPort = Ports.Next();
        _dns = await ServerProcess.StartAsync(
            "pebble-challtestsrv",
            [
                "-dns01",
                DnsServer,
                "-http01",
                "",
                "-https01",
                "",
                "-tlsalpn01",
                "",
                "-defaultIPv6",
                "",
                "-management",
                $"127.0.0.1:{_dnsManagementPort}",
            ],
            port: _dnsManagementPort
        );
    }

    private async Task StartCaAsync(PebbleOptions options)
    {
        var leaf = _https.Issue(["localhost", "127.0.0.1"]);
        var port = options.Direct ? _port : Ports.Next();
        var config = _folder.Write(
            "pebble.json",
            JsonSerializer.Serialize(
                new
                {
                    pebble = new
                    {
                        listenAddress = $"127.0.0.1:{port}",
                        managementListenAddress = $"127.0.0.1:{_managementPort}",
                        certificate = _folder.Write("cert.pem", leaf.CertificatePem),
                        privateKey = _folder.Write("key.pem", leaf.KeyPem),
                        httpPort = HttpPort,
                        tlsPort = TlsPort,
                        externalAccountBindingRequired = options.ExternalAccountKeys is not null,
                        externalAccountMACKeys = options.ExternalAccountKeys,
                        certificateValidityPeriod = (long)options.Lifetime.TotalSeconds,
                    },
                }
            )
        );
        var env = new Dictionary<string, string>
        {
            // More threads make its deadlocks far more likely.
            ["GOMAXPROCS"] = "1",
            ["PEBBLE_VA_NOSLEEP"] = "1",
            ["PEBBLE_VA_ALWAYS_VALID"] = options.SkipValidation ? "1" : "0",
            ["PEBBLE_WFE_NONCEREJECT"] = $"{options.NonceRejectPercent}",
            ["PEBBLE_AUTHZREUSE"] = $"{options.AuthzReusePercent}",
            ["PEBBLE_CHAIN_LENGTH"] = $"{options.ChainLength}",
            ["PEBBLE_ALTERNATE_ROOTS"] = $"{options.AlternateRoots}",
        };
        Process = await ServerProcess.StartAsync(
            "pebble",
            ["-strict", "-config", config, "-dnsserver", DnsServer],
            env,
            port: port
        );
        if (!options.Direct)
        {
            _turnstile = new(
                _port,
                leaf.ToCertificate(),
                new(new LoopbackOnlyHandler(CaBundlePem)) { BaseAddress = new($"https://127.0.0.1:{port}") }
            );
            await _turnstile.StartAsync();
        }

        await Process.WaitForPortAsync(_managementPort);
        RootPem = await GetRootPemAsync(0);
        await File.WriteAllTextAsync(RootPath, RootPem);
    }
}
