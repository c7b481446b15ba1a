namespace Certwright.Shared;

/// <summary>Why a TLS client would not go on with a server.</summary>
internal enum TlsFault
{
    /// <summary>The server's certificate has expired or is not valid yet, by this machine's clock.</summary>
    OutOfDate,
    OtherName,
    UnknownRoot,

    /// <summary>It never came to a certificate.</summary>
    NoTls,
}

internal static class TlsFailures
{
    /// <summary>.NET tells why it refused a certificate only in its message, by the names of enum values.</summary>
    public static TlsFault Of(string reason) =>
        reason.Contains("NotTimeValid", StringComparison.OrdinalIgnoreCase) ? TlsFault.OutOfDate
        : reason.Contains("RemoteCertificateNameMismatch", StringComparison.OrdinalIgnoreCase) ? TlsFault.OtherName
        : reason.Contains("certificate", StringComparison.OrdinalIgnoreCase) ? TlsFault.UnknownRoot
        : TlsFault.NoTls;
}
