using System.Collections.Concurrent;
using System.Net;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Certwright.Serving;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Certwright.Benchmarks.Peers;

/// <summary>Kestrel with a dictionary of ready certificate contexts, and nothing else.</summary>
internal static class BareKestrel
{
    public const string Command = "bare-kestrel";

    private const string OnDemand = "on-demand";

    public static Task<TlsServer> StartAsync(string pemFolder) => StartAsync(pemFolder, "at-start");

    /// <summary>
    /// Loads each name's file at its first visit, as cheaply as the runtime allows. No server on this runtime that
    /// loads names on demand can spend less time on a first visit, or less memory on a name.
    /// </summary>
    public static Task<TlsServer> StartOnDemandAsync(string pemFolder) => StartAsync(pemFolder, OnDemand);

    public static Task RunAsync(string[] args)
    {
        var folder = args[0];
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPemFile(PathOf(Leaves.Name(0)));
        X509Certificate2[] chain = [.. certificates.Skip(1)];
        var contexts = new ConcurrentDictionary<string, SslStreamCertificateContext>();
        if (args[2] != OnDemand)
        {
            Parallel.ForEach(Directory.GetFiles(folder), file => ContextOf(Path.GetFileNameWithoutExtension(file)));
        }

        var tls = new TlsHandshakeCallbackOptions { OnConnection = hello => new(OptionsFor(hello)) };
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore();
        builder.WebHost.ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, int.Parse(args[1], null), endpoint => endpoint.UseHttps(tls))
        );
        return builder.Build().RunAsync();

        string PathOf(string name) => Path.Combine(folder, name + ".pem");

        SslServerAuthenticationOptions OptionsFor(TlsHandshakeCallbackContext hello) =>
            new() { ServerCertificateContext = ContextOf(hello.ClientHelloInfo.ServerName) };

        SslStreamCertificateContext ContextOf(string name) => contexts.GetOrAdd(name, Load);

        SslStreamCertificateContext Load(string name)
        {
            var pem = File.ReadAllText(PathOf(name));
            var key = pem[pem.LastIndexOf("-----BEGIN", StringComparison.Ordinal)..];
            return TlsIdentityFactory.ContextOf(LeafLoader.Load(pem, key), chain);
        }
    }

    private static Task<TlsServer> StartAsync(string pemFolder, string loading)
    {
        var port = Ports.Next();
        return TlsServer.StartAsync(port, Environment.ProcessPath, [Command, pemFolder, $"{port}", loading]);
    }
}
