using System.Net;
using Certwright.LocalCa.Jose;
using Certwright.LocalCa.Orders;
using Certwright.LocalCa.Validation;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Certwright.LocalCa.Hosting;

/// <summary>What the CA runs on, whether alone or in the engine's process.</summary>
internal sealed class CaSettings
{
    public required string DataDirectory { get; init; }

    public required IPEndPoint Listen { get; init; }

    /// <summary>What the CA's own certificate covers, or null for plain HTTP.</summary>
    public IReadOnlyList<Identifier>? HttpsNames { get; init; }

    public required Func<ValidationRoute> HttpRoute { get; init; }

    public required Func<ValidationRoute> TlsRoute { get; init; }

    public required Func<IReadOnlyList<IPEndPoint>> DnsResolvers { get; init; }

    public required TimeProvider Clock { get; init; }

    public Dictionary<string, byte[]> ExternalAccountKeys { get; init; } = [];

    public Uri? TermsOfService { get; init; }

    public ILogger Logger { get; init; } = NullLogger.Instance;

    public static CaSettings From(LocalCaOptions options)
    {
        var fixedAddresses = options.ResolveAllToLoopback ? Addresses.Loopback : null;
        var http = new ValidationRoute(CheckPort(options.HttpPort, "http-01"), fixedAddresses);
        var tls = new ValidationRoute(CheckPort(options.TlsPort, "tls-alpn-01"), fixedAddresses);
        IPEndPoint[] resolvers = [.. options.DnsResolvers];
        string[] names =
        [
            "localhost",
            "127.0.0.1",
            "::1",
            Addresses.Reachable(options.Listen.Address).ToString(),
            .. options.HostNames,
        ];
        return new CaSettings
        {
            DataDirectory = string.IsNullOrWhiteSpace(options.DataDirectory)
                ? throw new CertwrightException("The local CA needs a folder for its data.")
                : options.DataDirectory,
            Listen = options.Listen,
            HttpsNames = [.. names.Select(CheckName).Distinct()],
            HttpRoute = () => http,
            TlsRoute = () => tls,
            DnsResolvers = () => resolvers,
            Clock = options.TimeProvider,
            ExternalAccountKeys = options.ExternalAccountKeys.ToDictionary(
                key => key.Key,
                key => CheckMacKey(key.Key, key.Value)
            ),
            TermsOfService = options.TermsOfService is { IsAbsoluteUri: false }
                ? throw new CertwrightException(
                    $"The terms of service, '{options.TermsOfService}', need an absolute URL."
                )
                : options.TermsOfService,
            Logger = options.LoggerFactory?.CreateLogger<LocalCaServer>() ?? (ILogger)NullLogger.Instance,
        };
    }

    private static int CheckPort(int port, string type) =>
        port is > 0 and <= IPEndPoint.MaxPort
            ? port
            : throw new CertwrightException($"The {type} port, {port}, must be between 1 and 65535.");

    private static Identifier CheckName(string name) =>
        Identifier.Of(name) is { Fault: null } identifier
            ? identifier
            : throw new CertwrightException($"'{name}' is neither a host name nor an IP address.");

    private static byte[] CheckMacKey(string id, string key) =>
        Base64UrlText.TryDecode(key.TrimEnd('=')) is { Length: > 0 } bytes
            ? bytes
            : throw new CertwrightException($"The external account key '{id}' is not base64url.")
            {
                Remedy = "Use only letters, digits, '-' and '_'.",
            };
}
