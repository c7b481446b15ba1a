using System.Runtime.InteropServices;

namespace Certwright.Benchmarks.Load;

/// <summary>The system's OpenSSL 3. SslStream would cost the client more than the server, and does not tell whether a session was resumed.</summary>
internal static partial class OpenSsl
{
    public const int SetServername = 55;
    public const int SetGroups = 92;
    public const int SetMinVersion = 123;
    public const int Tls13 = 0x0304;
    public const long AllowCloseWithoutAlert = 0x80;

    private const string Ssl = "libssl.so.3";
    private const string Crypto = "libcrypto.so.3";

    [LibraryImport(Ssl, EntryPoint = "TLS_client_method")]
    public static partial nint ClientMethod();

    [LibraryImport(Ssl, EntryPoint = "SSL_CTX_new")]
    public static partial nint NewContext(nint method);

    [LibraryImport(Ssl, EntryPoint = "SSL_new")]
    public static partial nint New(nint context);

    [LibraryImport(Ssl, EntryPoint = "SSL_free")]
    public static partial void Free(nint tls);

    [LibraryImport(Ssl, EntryPoint = "SSL_ctrl", StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint Control(nint tls, int command, nint number, string text);

    [LibraryImport(Ssl, EntryPoint = "SSL_set_alpn_protos")]
    public static partial int SetProtocols(nint tls, ReadOnlySpan<byte> protocols, int length);

    [LibraryImport(Ssl, EntryPoint = "SSL_set_options")]
    public static partial long SetOptions(nint tls, long options);

    [LibraryImport(Ssl, EntryPoint = "SSL_set_fd")]
    public static partial int SetSocket(nint tls, int socket);

    [LibraryImport(Ssl, EntryPoint = "SSL_connect")]
    public static partial int Connect(nint tls);

    [LibraryImport(Ssl, EntryPoint = "SSL_read")]
    public static partial int Read(nint tls, Span<byte> buffer, int length);

    [LibraryImport(Ssl, EntryPoint = "SSL_shutdown")]
    public static partial int Shutdown(nint tls);

    [LibraryImport(Ssl, EntryPoint = "SSL_get1_session")]
    public static partial nint GetSession(nint tls);

    [LibraryImport(Ssl, EntryPoint = "SSL_set_session")]
    public static partial int SetSession(nint tls, nint session);

    [LibraryImport(Ssl, EntryPoint = "SSL_SESSION_free")]
    public static partial void FreeSession(nint session);

    [LibraryImport(Ssl, EntryPoint = "SSL_session_reused")]
    public static partial int WasResumed(nint tls);

    [LibraryImport(Ssl, EntryPoint = "SSL_get0_peer_certificate")]
    public static partial nint PeerCertificate(nint tls);

    [LibraryImport(Crypto, EntryPoint = "X509_check_host", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int CheckHost(nint certificate, string name, nint length, int flags, nint matched);

    [LibraryImport(Crypto, EntryPoint = "X509_get0_notAfter")]
    public static partial nint NotAfter(nint certificate);

    [LibraryImport(Crypto, EntryPoint = "X509_cmp_current_time")]
    public static partial int CompareToNow(nint time);

    [LibraryImport(Crypto, EntryPoint = "ERR_clear_error")]
    public static partial void ClearErrors();
}
