using System.Collections.Concurrent;
using System.Net;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Certwright.Benchmarks.Peers;

/// <summary>Kestrel with a dictionary of ready certificate contexts, and nothing else.</summary>
internal static class BareKestrel
{
    public const string Command = "bare-kestrel";

    public static Task<TlsServer> StartAsync(string pemFolder)
    {
        var port = Ports.Next();
        return TlsServer.StartAsync(port, Environment.ProcessPath, [Command, pemFolder, $"{port}"]);
    }

    public static Task RunAsync(string[] args)
    {
        var files = Directory.GetFiles(args[0]);
        var chain = new X509Certificate2Collection();
        chain.ImportFromPemFile(files[0]);
        chain.RemoveAt(0);
        var contexts = new ConcurrentDictionary<string, SslStreamCertificateContext>();
        Parallel.ForEach(files, file =>
            contexts[Path.GetFileNameWithoutExtension(file)] = SslStreamCertificateContext.Create(
                X509Certificate2.CreateFromPemFile(file),
                chain,
                offline: true
            )
        );

        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
                kestrel.Listen(IPAddress.Loopback, int.Parse(args[1], null), endpoint =>
                    endpoint.UseHttps(
                        new TlsHandshakeCallbackOptions
                        {
                            OnConnection = hello =>
                                new(
                                    new SslServerAuthenticationOptions
                                    {
                                        ServerCertificateContext = contexts[hello.ClientHelloInfo.ServerName],
                                    }
                                ),
                        }
                    )
                )
            );
        return builder.Build().RunAsync();
    }
}
