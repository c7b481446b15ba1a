using System.Security.Cryptography;

namespace Certwright.LocalCa.Tests;

/// <summary>Clients that others wrote, against a CA that wants terms agreed and an external account binding.</summary>
public sealed class OtherClientTests : IAsyncLifetime
{
    private readonly TempFolder _folder = new();
    private readonly int _port = Ports.Next();
    private readonly string _macKey = RandomNumberGenerator.GetHexString(64);
    private LocalCaServer _ca;

    private Dictionary<string, string> Environment =>
        new()
        {
            ["REQUESTS_CA_BUNDLE"] = _ca.RootCertificatePath,
            ["LEGO_CA_CERTIFICATES"] = _ca.RootCertificatePath,
            ["no_proxy"] = "127.0.0.1",
        };

    public async Task InitializeAsync() =>
        _ca = await LocalCaServer.StartAsync(
            new LocalCaOptions
            {
                DataDirectory = _folder["ca"],
                HttpPort = _port,
                TlsPort = _port,
                TermsOfService = new Uri("https://localhost/terms"),
                ExternalAccountKeys = new Dictionary<string, string> { ["ops"] = _macKey },
            }
        );

    public async Task DisposeAsync()
    {
        await _ca.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task Certbot_gets_a_certificate_by_http_01()
    {
        string[] args =
        [
            "certonly",
            "--non-interactive",
            "--agree-tos",
            "--no-eff-email",
            "-m",
            "ops@example.com",
            "--server",
            _ca.DirectoryUrl.AbsoluteUri,
            "--eab-kid",
            "ops",
            "--eab-hmac-key",
            _macKey,
            "-d",
            "a.localhost",
            "-d",
            "b.localhost",
            "--standalone",
            "--http-01-address",
            "127.0.0.1",
            "--http-01-port",
            $"{_port}",
            "--config-dir",
            _folder["config"],
            "--work-dir",
            _folder["work"],
            "--logs-dir",
            _folder["logs"],
        ];

        (await Shell.RunAsync("certbot", args, Environment)).EnsureSuccess();

        await Issued.VerifyAsync(
            await File.ReadAllTextAsync(_folder["config/live/a.localhost/fullchain.pem"]),
            _ca.RootCertificatePath,
            "b.localhost"
        );
    }

    [Fact]
    public async Task Lego_gets_a_certificate_by_tls_alpn_01()
    {
        string[] args =
        [
            "--accept-tos",
            "--email",
            "ops@example.com",
            "--server",
            _ca.DirectoryUrl.AbsoluteUri,
            "--eab",
            "--kid",
            "ops",
            "--hmac",
            _macKey,
            "-d",
            "a.localhost",
            "--tls",
            "--tls.port",
            $"127.0.0.1:{_port}",
            "--path",
            _folder["lego"],
            "run",
        ];

        (await Shell.RunAsync("lego", args, Environment)).EnsureSuccess();

        await Issued.VerifyAsync(
            await File.ReadAllTextAsync(_folder["lego/certificates/a.localhost.crt"]),
            _ca.RootCertificatePath,
            "a.localhost"
        );
    }
}
