using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Gateway.Tests.Support;

/// <summary>A config folder on the local CA, and clients that reach its ports by any name and trust only its root.</summary>
public sealed class Setup : IDisposable
{
    private static readonly string[] Names =
    [
        "a.example.test",
        "b.example.test",
        "www.example.test",
        "example.test",
        "greenlock.d",
    ];

    public TempFolder Folder { get; } = new();

    public int HttpPort { get; } = Ports.Next();

    public int HttpsPort { get; } = Ports.Next();

    public string ConfigFolder => Folder["greenlock.d"];

    public string RootFile => Folder["greenlock.d/local-ca/root.pem"];

    /// <summary>Saves the config. Single quotes in the JSON stand for double ones.</summary>
    public void Save(string routes, string gateway = "{}", string defaults = "")
    {
        var saved = Folder.Write(
            "greenlock.d/config.new",
            $$"""
            {
              'defaults': { {{defaults}} 'directoryUrl': 'local', 'agreeToTerms': true, 'selfCheck': 'off' },
              'sites': [{ 'subject': '{{Names[0]}}', 'altnames': ['{{string.Join("', '", Names)}}'] }],
              'listen': { 'http': '127.0.0.1:{{HttpPort}}', 'https': '127.0.0.1:{{HttpsPort}}' },
              'routes': {{routes}},
              'gateway': {{gateway}}
            }
            """.Replace('\'', '"')
        );
        File.Move(saved, Folder["greenlock.d/config.json"], overwrite: true);
    }

    /// <summary>The path goes out exactly as it is written.</summary>
    public Uri Url(string path, string host = "a.example.test") =>
        new(
            $"https://{host}:{HttpsPort}{path}",
            new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true }
        );

    public SocketsHttpHandler Handler() =>
        new()
        {
            UseProxy = false,
            AllowAutoRedirect = false,
            RequestHeaderEncodingSelector = (_, _) => System.Text.Encoding.Latin1,
            ConnectCallback = async (target, _) =>
                new NetworkStream(await Wire.ConnectAsync(target.DnsEndPoint.Port), ownsSocket: true),
            SslOptions =
            {
                RemoteCertificateValidationCallback = (_, leaf, chain, errors) =>
                    !errors.HasFlag(SslPolicyErrors.RemoteCertificateNameMismatch)
                    && IsOurs((X509Certificate2)leaf, chain),
            },
        };

    public async Task<string> CurlAsync(string host, params string[] args) =>
        (
            await Shell.RunAsync(
                "curl",
                [
                    "-qsS",
                    "--noproxy",
                    "*",
                    "--cacert",
                    RootFile,
                    "--connect-to",
                    "::127.0.0.1:",
                    .. args[..^1],
                    $"https://{host}:{HttpsPort}{args[^1]}",
                ]
            )
        )
            .EnsureSuccess()
            .Output;

    public void Dispose() => Folder.Dispose();

    private bool IsOurs(X509Certificate2 leaf, X509Chain sent)
    {
        using var chain = new X509Chain { ChainPolicy = Wire.Trusting(File.ReadAllText(RootFile)) };
        chain.ChainPolicy.ExtraStore.AddRange(sent.ChainPolicy.ExtraStore);
        return chain.Build(leaf);
    }
}
