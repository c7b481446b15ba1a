namespace Certwright.Lab;

/// <summary>How Pebble behaves. The defaults leave nothing to chance.</summary>
public sealed record PebbleOptions
{
    /// <summary>
    /// The host:port that Pebble resolves through. Without it, a challtestsrv is started, which points every name at
    /// 127.0.0.1.
    /// </summary>
    public string DnsServer { get; init; }

    /// <summary>Where Pebble fetches http-01 challenges. A free port by default.</summary>
    public int? HttpPort { get; init; }

    /// <summary>Where Pebble looks for tls-alpn-01 challenges. A free port by default.</summary>
    public int? TlsPort { get; init; }

    public int NonceRejectPercent { get; init; }

    public int AuthzReusePercent { get; init; }

    /// <summary>The number of intermediates.</summary>
    public int ChainLength { get; init; } = 1;

    public int AlternateRoots { get; init; }

    /// <summary>Key ids and their base64url MAC keys. When given, new accounts need a binding.</summary>
    public IReadOnlyDictionary<string, string> ExternalAccountKeys { get; init; }

    /// <summary>
    /// Leaves out the <see cref="Turnstile"/>, whose cost would blur a benchmark. Pebble may then deadlock.
    /// </summary>
    public bool Direct { get; init; }

    public bool SkipValidation { get; init; }

    /// <summary>How long certificates last. Pebble's own default is five years.</summary>
    public TimeSpan Lifetime { get; init; } = TimeSpan.FromDays(90);
}
