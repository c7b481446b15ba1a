using System.Globalization;
using System.Net;
using Certwright.Configuration;
using Certwright.LocalCa;
using Microsoft.Extensions.Logging;

namespace Certwright.Cli.Authority;

internal sealed class CaCommand : CliCommand
{
    private readonly Option<IPEndPoint> _listen = Flags.Parsed(
        "--listen",
        "HOST:PORT",
        "Where to serve HTTPS. A port alone means loopback. The default is 127.0.0.1:14000.",
        Endpoint
    );
    private readonly Option<int?> _httpPort = Flags.Parsed(
        "--http-port",
        "PORT",
        "The port on which to validate http-01. The default is 80.",
        Port
    );
    private readonly Option<int?> _tlsPort = Flags.Parsed(
        "--tls-port",
        "PORT",
        "The port on which to validate tls-alpn-01. The default is 443.",
        Port
    );
    private readonly Option<IPEndPoint[]> _resolvers = Flags.Parsed(
        "--dns-resolvers",
        "A,B",
        "The only DNS servers to ask. The default is the system's.",
        Resolvers
    );
    private readonly Option<bool> _loopback = Flags.Switch(
        "--resolve-all-to-loopback",
        "Validate every name against this machine, as for names under .localhost."
    );
    private readonly Option<string[]> _hostNames = Flags.Parsed(
        "--host-names",
        "A,B",
        "Further names by which clients reach the CA.",
        Flags.Split
    );
    private readonly Option<Uri> _terms = Flags.Parsed(
        "--terms-url",
        "URL",
        "Terms that a new account must agree to.",
        text => (Uri)Scalars.ParserOf(typeof(Uri))!(text)
    );
    private readonly Option<Dictionary<string, string>> _bindings = Flags.Parsed(
        "--eab",
        "KID=KEY,...",
        "Require an external account binding with one of these base64url keys.",
        Bindings
    );

    public CaCommand()
        : base(
            "ca",
            "Run the local CA, for any ACME client. It is for development and tests.",
            "ca --listen 127.0.0.1:14000 --http-port 5080"
        )
    {
        foreach (
            var flag in new Option[]
            {
                _listen,
                _httpPort,
                _tlsPort,
                _resolvers,
                _loopback,
                _hostNames,
                _terms,
                _bindings,
            }
        )
        {
            Add(flag);
        }
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        using var logs = new TerminalLog(session.Terminal, session.Verbose ? LogLevel.Debug : LogLevel.Information);
        await using var server = await LocalCaServer.StartAsync(
            new()
            {
                DataDirectory = session.Engine.Config.Paths.LocalCaDirectory,
                Listen = session.Get(_listen) ?? new(IPAddress.Loopback, 14000),
                HttpPort = session.Get(_httpPort) ?? 80,
                TlsPort = session.Get(_tlsPort) ?? 443,
                DnsResolvers = session.Get(_resolvers) ?? [],
                ResolveAllToLoopback = session.Get(_loopback),
                HostNames = session.Get(_hostNames) ?? [],
                TermsOfService = session.Get(_terms),
                ExternalAccountKeys = session.Get(_bindings) ?? [],
                LoggerFactory = logs,
            },
            cancellationToken
        );
        session.Terminal.Result(
            new JsonObject
            {
                ["directoryUrl"] = server.DirectoryUrl.AbsoluteUri,
                ["rootCertificate"] = server.RootCertificatePath,
            },
            $"Directory: {server.DirectoryUrl}",
            $"Root:      {server.RootCertificatePath}"
        );
        await Task.Delay(Timeout.Infinite, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return ExitCode.Done;
    }

    private static IPEndPoint Endpoint(string text) =>
        ushort.TryParse(text.TrimStart(':'), CultureInfo.InvariantCulture, out var port)
        && !text.StartsWith("::", StringComparison.Ordinal)
            ? new(IPAddress.Loopback, port)
            : Scalars.Endpoint(text);

    private static int? Port(string text) =>
        ushort.TryParse(text, CultureInfo.InvariantCulture, out var port) && port > 0
            ? port
            : throw new FormatException("This must be a port, from 1 to 65535.");

    private static IPEndPoint[] Resolvers(string text) =>
        [
            .. Flags
                .Split(text)
                .Select(Scalars.Endpoint)
                .Select(server => server.Port == 0 ? new(server.Address, 53) : server),
        ];

    private static Dictionary<string, string> Bindings(string text)
    {
        var keys = new Dictionary<string, string>();
        foreach (var pair in Flags.Split(text))
        {
            if (pair.Split('=', 2) is not [{ Length: > 0 } kid, var key] || !keys.TryAdd(kid, key))
            {
                throw new FormatException("This must be KID=KEY, with each id once.");
            }
        }

        return keys;
    }
}
