using System.Net;
using Microsoft.Extensions.Logging;

namespace Certwright.LocalCa;

/// <summary>How a <see cref="LocalCaServer"/> listens and validates.</summary>
public sealed class LocalCaOptions
{
    /// <summary>
    /// The folder for the CA's database and <c>root.pem</c>. It is made if missing, and several processes may share it.
    /// </summary>
    public required string DataDirectory { get; init; }

    /// <summary>Where to serve HTTPS. Default: a free port of 127.0.0.1.</summary>
    public IPEndPoint Listen { get; init; } = new(IPAddress.Loopback, 0);

    /// <summary>
    /// Further names or addresses by which clients reach the CA. Default: none. Its HTTPS certificate always covers
    /// <c>localhost</c>, the loopback addresses and the address of <see cref="Listen"/>.
    /// </summary>
    public IReadOnlyList<string> HostNames { get; init; } = [];

    /// <summary>The port on which http-01 challenges are validated. Default: 80.</summary>
    public int HttpPort { get; init; } = 80;

    /// <summary>The port on which tls-alpn-01 challenges are validated. Default: 443.</summary>
    public int TlsPort { get; init; } = 443;

    /// <summary>The only DNS servers to ask, in order. Default: none, which means the system's.</summary>
    public IReadOnlyList<IPEndPoint> DnsResolvers { get; init; } = [];

    /// <summary>
    /// Validates every http-01 and tls-alpn-01 challenge on loopback. Default: false, when only names under
    /// <c>.localhost</c> mean loopback.
    /// </summary>
    public bool ResolveAllToLoopback { get; init; }

    /// <summary>
    /// Key ids and their base64url MAC keys. With any, a new account needs an external account binding. Default: none.
    /// </summary>
    public IReadOnlyDictionary<string, string> ExternalAccountKeys { get; init; } = new Dictionary<string, string>();

    /// <summary>Terms that a new account must agree to. Default: none.</summary>
    public Uri? TermsOfService { get; init; }

    /// <summary>
    /// The clock for orders, certificates and renewal windows. Default: the system's, which network timeouts always
    /// follow.
    /// </summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    /// <summary>Where to log issued certificates, refused requests and failed validations. Default: nowhere.</summary>
    public ILoggerFactory? LoggerFactory { get; init; }
}
