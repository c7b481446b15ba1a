using System.Collections.Concurrent;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using Certwright.Configuration;

namespace Certwright.AspNetCore.Tests;

/// <summary>A real Kestrel host on loopback, whose page names the request's site and tenant, and clients that trust one root.</summary>
internal sealed class TestHost : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly X509Certificate2 _root;

    public TestHost(string rootPem, int httpPort = 0, int httpsPort = 0)
    {
        _root = X509Certificate2.CreateFromPem(rootPem);
        Config = new()
        {
            ["defaults"] = new JsonObject
            {
                ["subscriberEmail"] = "ops@example.com",
                ["agreeToTerms"] = true,
                ["selfCheck"] = "off",
            },
            ["listen"] = new JsonObject { ["http"] = $"127.0.0.1:{httpPort}", ["https"] = $"127.0.0.1:{httpsPort}" },
        };
        Builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = _folder.Path });

        // Hundreds of handshakes at once can outlast Kestrel's ten seconds on a busy machine.
        Builder.WebHost.UseKestrel(kestrel =>
            kestrel.ConfigureHttpsDefaults(https => https.HandshakeTimeout = TimeSpan.FromMinutes(2))
        );
    }

    public JsonObject Config { get; }

    public string ConfigDirectory => _folder["greenlock.d"];

    public WebApplicationBuilder Builder { get; }

    public WebApplication App { get; private set; }

    public ConcurrentQueue<CertwrightEvent> Events { get; } = new();

    public CertwrightEngine Engine => App.Services.GetRequiredService<CertwrightEngine>();

    public IPEndPoint Http => Engine.Part<IHostEndpoints>().Bindings.Http;

    public IPEndPoint Https => Engine.Part<IHostEndpoints>().Bindings.Https;

    /// <summary>A started host that serves <paramref name="fleet"/>.</summary>
    public static Task<TestHost> ServeAsync(
        Fleet fleet,
        Action<ServingOptions> serving = null,
        Action<WebApplicationBuilder> configure = null
    )
    {
        var host = new TestHost(fleet.Ca.RootPem);
        host.Builder.Services.AddCertwright(fleet.Configure);
        host.Builder.WebHost.UseCertwright(serving);
        configure?.Invoke(host.Builder);
        return host.StartAsync();
    }

    public void SaveConfig() =>
        File.Move(
            _folder.Write("greenlock.d/config.new", Config.ToJsonString()),
            _folder["greenlock.d/config.json"],
            overwrite: true
        );

    public async Task<TestHost> StartAsync(Action<WebApplication> pipeline = null)
    {
        SaveConfig();
        App = Builder.Build();
        Engine.Notified += Events.Enqueue;
        pipeline?.Invoke(App);
        App.Run(context => context.Response.WriteAsync($"{context.GetSite()?.Subject}/{context.GetSite()?.Tenant}"));
        await App.StartAsync();
        return this;
    }

    /// <summary>Never resumes, so that each handshake shows what is served now.</summary>
    public SslClientAuthenticationOptions ClientOptions(string servername) =>
        new()
        {
            TargetHost = servername,
            AllowTlsResume = false,
            CertificateChainPolicy = new()
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                CustomTrustStore = { _root },
                RevocationMode = X509RevocationMode.NoCheck,
                DisableCertificateDownloads = true,
            },
        };

    public async Task<SslStream> ConnectAsync(
        string servername,
        Action<SslClientAuthenticationOptions> configure = null
    )
    {
        var tls = new SslStream(await OpenAsync(Https));
        try
        {
            var options = ClientOptions(servername);
            configure?.Invoke(options);
            await tls.AuthenticateAsClientAsync(options);
            return tls;
        }
        catch
        {
            await tls.DisposeAsync();
            throw;
        }
    }

    public async Task<string> SerialAsync(string servername, Action<SslClientAuthenticationOptions> configure = null)
    {
        await using var tls = await ConnectAsync(servername, configure);
        return ((X509Certificate2)tls.RemoteCertificate).SerialNumber;
    }

    /// <summary>True only when the server showed no certificate at all.</summary>
    public async Task<bool> RefusesAsync(string servername, Action<SslClientAuthenticationOptions> configure = null)
    {
        var shown = false;
        var error = await Record.ExceptionAsync(() => SerialAsync(servername, options =>
            {
                options.RemoteCertificateValidationCallback = (_, certificate, _, _) => shown = certificate is not null;
                configure?.Invoke(options);
            }));
        return error is System.Security.Authentication.AuthenticationException && !shown;
    }

    /// <summary>Handshakes without pause until <paramref name="work"/> ends, and gives the serials seen. One failure fails the test.</summary>
    public async Task<HashSet<string>> UnderLoadAsync(string servername, Func<Task> work)
    {
        var (seen, working) = (new ConcurrentBag<string>(), Task.Run(work));
        await Task.WhenAll(
            Enumerable
                .Range(0, 2)
                .Select(async _ =>
                {
                    do
                    {
                        seen.Add(await SerialAsync(servername));
                    } while (!working.IsCompleted);
                })
                .Append(working)
        );
        return [.. seen];
    }

    /// <summary>Sends every request to this host, on the listener for its scheme.</summary>
    public HttpClient Client(Action<SslClientAuthenticationOptions> configure = null)
    {
        var options = ClientOptions(null);
        configure?.Invoke(options);
        return new(
            new SocketsHttpHandler
            {
                UseProxy = false,
                AllowAutoRedirect = false,
                SslOptions = options,
                ConnectCallback = async (context, _) =>
                    await OpenAsync(context.InitialRequestMessage.RequestUri.Scheme == "https" ? Https : Http),
            }
        );
    }

    public static async Task<NetworkStream> OpenAsync(IPEndPoint endpoint)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await socket.ConnectAsync(endpoint);
        return new(socket, ownsSocket: true);
    }

    /// <summary>The whole reply to a last request on <paramref name="connection"/>, sent exactly as given.</summary>
    public static async Task<string> GetAsync(Stream connection, string host, string target = "/")
    {
        using var reader = new StreamReader(connection);
        await connection.WriteAsync(
            Encoding.ASCII.GetBytes($"GET {target} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n")
        );
        return await reader.ReadToEndAsync();
    }

    public async Task<string> OpensslAsync(string servername, params string[] args) =>
        (
            await Shell.RunAsync(
                "openssl",
                ["s_client", "-connect", Https.ToString(), "-servername", servername, "-ign_eof", .. args],
                cwd: _folder.Path,
                stdin: $"GET / HTTP/1.1\r\nHost: {servername}\r\nConnection: close\r\n\r\n"
            )
        ).Output;

    public async ValueTask DisposeAsync()
    {
        if (App is not null)
        {
            await App.StopAsync();
            await App.DisposeAsync();
        }

        _root.Dispose();
        _folder.Dispose();
    }
}
