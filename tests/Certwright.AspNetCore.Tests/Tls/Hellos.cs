using System.Net.Security;

namespace Certwright.AspNetCore.Tests.Tls;

/// <summary>ClientHellos as the platform's TLS client writes them.</summary>
internal static class Hellos
{
    /// <summary>The handshake message, without a record header.</summary>
    public static byte[] Of(string servername, params string[] protocols)
    {
        using var wire = new MemoryStream();
        using var tls = new SslStream(wire);
        var options = new SslClientAuthenticationOptions
        {
            TargetHost = servername,
            AllowTlsResume = false,
            ApplicationProtocols = [.. protocols.Select(name => new SslApplicationProtocol(name))],
        };
        Assert.Throws<IOException>(() => tls.AuthenticateAsClient(options));
        return wire.ToArray()[5..];
    }

    /// <summary>Cuts the message into records of these sizes, in turn.</summary>
    public static byte[] InRecords(byte[] message, int[] sizes)
    {
        var wire = new List<byte>();
        for (var (at, i) = (0, 0); at < message.Length; i++)
        {
            var size = Math.Min(sizes[i % sizes.Length], message.Length - at);
            wire.AddRange([22, 3, 1, (byte)(size >> 8), (byte)size, .. message.AsSpan(at, size)]);
            at += size;
        }

        return [.. wire];
    }
}
