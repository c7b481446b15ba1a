using System.Buffers;
using System.Buffers.Binary;
using System.Globalization;
using System.IO.Pipelines;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Certwright.Shared;

/// <summary>What the first bytes of a connection amount to.</summary>
internal abstract record ProxyReading
{
    /// <summary>They may yet become a header.</summary>
    public sealed record Incomplete : ProxyReading;

    /// <summary>They cannot become a header.</summary>
    public sealed record Invalid : ProxyReading;

    /// <summary>A header that names no TCP client, as for the balancer's own health check.</summary>
    public sealed record Local(int Length) : ProxyReading;

    /// <summary>A header that names a client.</summary>
    public sealed record Proxied(int Length, ProxyHeader Header) : ProxyReading;
}

/// <summary>Reads versions 1 and 2 of the PROXY protocol (sections 2.1 and 2.2 of its specification).</summary>
internal static class ProxyHeaderReader
{
    /// <summary>
    /// The most that a binary header may take. Balancers' extensions, which are skipped, fill far less.
    /// </summary>
    public const int MaxLength = 16 * 1024;

    public const string MissingHeader =
        "A connection from a network in listen.proxyProtocol did not start with a PROXY header, and was closed. "
        + "Turn the PROXY protocol on in the balancer, or list only the balancer's addresses.";

    private const int MaxTextLength = 107;
    private const int FixedBinaryLength = 16;

    private static readonly SearchValues<char> AddressCharacters = SearchValues.Create("0123456789abcdefABCDEF:.");

    /// <summary>
    /// Takes a header off the input, and leaves what follows. It is incomplete only when the input ends.
    /// </summary>
    public static async ValueTask<ProxyReading> ReadAsync(PipeReader input, CancellationToken cancellationToken)
    {
        while (true)
        {
            var read = await input.ReadAsync(cancellationToken).ConfigureAwait(false);
            var start = read.Buffer.Slice(0, Math.Min(read.Buffer.Length, MaxLength));
            var reading = Read(start.IsSingleSegment ? start.FirstSpan : start.ToArray());
            if (reading is ProxyReading.Incomplete && !read.IsCompleted)
            {
                input.AdvanceTo(start.Start, start.End);
                continue;
            }

            var length = (reading as ProxyReading.Proxied)?.Length ?? (reading as ProxyReading.Local)?.Length ?? 0;
            input.AdvanceTo(start.GetPosition(length));
            return reading;
        }
    }

    public static ProxyReading Read(ReadOnlySpan<byte> bytes) =>
        MayStartWith(bytes, ProxyHeader.Version2Signature) ? ReadBinary(bytes)
        : MayStartWith(bytes, "PROXY "u8) ? ReadText(bytes)
        : new ProxyReading.Invalid();

    private static bool MayStartWith(ReadOnlySpan<byte> bytes, ReadOnlySpan<byte> prefix) =>
        bytes.StartsWith(prefix) || prefix.StartsWith(bytes);

    private static ProxyReading ReadText(ReadOnlySpan<byte> bytes)
    {
        var end = bytes[..Math.Min(bytes.Length, MaxTextLength)].IndexOf("\r\n"u8);
        if (end < 0)
        {
            return bytes.Length < MaxTextLength ? new ProxyReading.Incomplete() : new ProxyReading.Invalid();
        }

        var words = Encoding.Latin1.GetString(bytes[..end]).Split(' ');
        if (words is [_, "UNKNOWN", ..])
        {
            return new ProxyReading.Local(end + 2);
        }

        if (words is not [_, "TCP4" or "TCP6", var from, var to, var fromPort, var toPort])
        {
            return new ProxyReading.Invalid();
        }

        var family = words[1] == "TCP4" ? AddressFamily.InterNetwork : AddressFamily.InterNetworkV6;
        return EndOf(family, from, fromPort) is { } source && EndOf(family, to, toPort) is { } destination
            ? new ProxyReading.Proxied(end + 2, new(source, destination))
            : new ProxyReading.Invalid();
    }

    // The runtime's parsers also take "10.1", octal, brackets and zones, which the protocol forbids.
    private static IPEndPoint? EndOf(AddressFamily family, string address, string port) =>
        !address.AsSpan().ContainsAnyExcept(AddressCharacters)
        && IPAddress.TryParse(address, out var ip)
        && ip.AddressFamily == family
        && (family == AddressFamily.InterNetworkV6 || ip.ToString() == address)
        && ushort.TryParse(port, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
        && number.ToString(CultureInfo.InvariantCulture) == port
            ? new(ip, number)
            : null;

    private static ProxyReading ReadBinary(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < FixedBinaryLength)
        {
            return new ProxyReading.Incomplete();
        }

        var (command, transport) = (bytes[12], bytes[13]);
        var length = FixedBinaryLength + BinaryPrimitives.ReadUInt16BigEndian(bytes[14..]);
        var isKnownTransport = transport >> 4 <= 3 && (transport & 0xF) <= 2;
        var isKnown =
            command == ProxyHeader.Version2Local || (command == ProxyHeader.Version2Proxy && isKnownTransport);
        if (!isKnown || length > MaxLength)
        {
            return new ProxyReading.Invalid();
        }

        if (bytes.Length < length)
        {
            return new ProxyReading.Incomplete();
        }

        if (
            command == ProxyHeader.Version2Local
            || transport is not (ProxyHeader.TcpOverIPv4 or ProxyHeader.TcpOverIPv6)
        )
        {
            return new ProxyReading.Local(length);
        }

        var size = transport == ProxyHeader.TcpOverIPv4 ? 4 : 16;
        var ends = bytes[FixedBinaryLength..length];
        if (ends.Length < (2 * size) + 4)
        {
            return new ProxyReading.Invalid();
        }

        var ports = ends[(2 * size)..];
        var source = new IPEndPoint(new IPAddress(ends[..size]), BinaryPrimitives.ReadUInt16BigEndian(ports));
        var destination = new IPEndPoint(
            new IPAddress(ends.Slice(size, size)),
            BinaryPrimitives.ReadUInt16BigEndian(ports[2..])
        );
        return new ProxyReading.Proxied(length, new(source, destination));
    }
}
