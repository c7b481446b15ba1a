using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Certwright.Shared;

/// <summary>The ends of a client's connection, as a balancer passes them on by HAProxy's PROXY protocol.</summary>
/// <param name="Source">The client.</param>
/// <param name="Destination">Where the client connected to.</param>
internal sealed record ProxyHeader(IPEndPoint Source, IPEndPoint Destination)
{
    public const byte Version2Local = 0x20;
    public const byte Version2Proxy = 0x21;
    public const byte TcpOverIPv4 = 0x11;
    public const byte TcpOverIPv6 = 0x21;

    public static ReadOnlySpan<byte> Version2Signature => "\r\n\r\n\0\r\nQUIT\n"u8;

    /// <summary>
    /// The header that starts a connection made for a client. Ends that are not IP are sent as unknown.
    /// </summary>
    /// <param name="version">1 for text, or 2 for binary.</param>
    /// <param name="source">The client.</param>
    /// <param name="destination">Where the client connected to.</param>
    public static byte[] Write(int version, EndPoint? source, EndPoint? destination)
    {
        if (source is not IPEndPoint client || destination is not IPEndPoint server)
        {
            return version == 1 ? [.. "PROXY UNKNOWN\r\n"u8] : [.. Version2Signature, Version2Local, 0, 0, 0];
        }

        // A dual-stack socket shows IPv4 addresses in IPv6 form, and a header has one family for both.
        var (from, to) = (client.Address.MapToIPv6(), server.Address.MapToIPv6());
        var header =
            from.IsIPv4MappedToIPv6 && to.IsIPv4MappedToIPv6
                ? new ProxyHeader(new(from.MapToIPv4(), client.Port), new(to.MapToIPv4(), server.Port))
                : new ProxyHeader(new(WithoutZone(from), client.Port), new(WithoutZone(to), server.Port));
        return version == 1 ? header.ToText() : header.ToBinary();
    }

    private bool IsIPv4 => Source.AddressFamily == AddressFamily.InterNetwork;

    private static IPAddress WithoutZone(IPAddress address) => new(address.GetAddressBytes());

    private byte[] ToText() =>
        Encoding.ASCII.GetBytes(
            $"PROXY {(IsIPv4 ? "TCP4" : "TCP6")} {Source.Address} {Destination.Address} {Source.Port} {Destination.Port}\r\n"
        );

    private byte[] ToBinary()
    {
        var ports = new byte[4];
        BinaryPrimitives.WriteUInt16BigEndian(ports, (ushort)Source.Port);
        BinaryPrimitives.WriteUInt16BigEndian(ports.AsSpan(2), (ushort)Destination.Port);
        byte[] ends = [.. Source.Address.GetAddressBytes(), .. Destination.Address.GetAddressBytes(), .. ports];
        return [.. Version2Signature, Version2Proxy, IsIPv4 ? TcpOverIPv4 : TcpOverIPv6, 0, (byte)ends.Length, .. ends];
    }
}
