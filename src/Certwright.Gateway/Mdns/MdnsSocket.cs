using System.Net;
using System.Net.Sockets;
using Makaretu.Dns;

namespace Certwright.Gateway.Mdns;

/// <summary>A query, and how it came.</summary>
internal sealed record MdnsQuery(Message Message, IPEndPoint From, int Interface, bool IsMulticast);

/// <summary>Port 5353 of one address family. It is shared with any other responder on the machine.</summary>
internal sealed class MdnsSocket : IDisposable
{
    public const int Port = 5353;

    // Queries fit one Ethernet frame, and the parser's work grows faster than a message's size.
    private const int MaxQuery = 1500;
    private const int MaxReply = 8900;
    private const int HopLimit = 255;

    private readonly Socket _socket;
    private readonly IPEndPoint _group;
    private readonly SocketOptionLevel _level;
    private readonly Lock _sending = new();

    /// <exception cref="SocketException">The port cannot be opened.</exception>
    public MdnsSocket(AddressFamily family)
    {
        _socket = new(family, SocketType.Dgram, ProtocolType.Udp);
        _group = new(IPAddress.Parse(IsIPv4 ? "224.0.0.251" : "ff02::fb"), Port);
        _level = IsIPv4 ? SocketOptionLevel.IP : SocketOptionLevel.IPv6;
        try
        {
            _socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
            _socket.SetSocketOption(_level, SocketOptionName.PacketInformation, true);
            _socket.SetSocketOption(_level, SocketOptionName.MulticastTimeToLive, HopLimit);
            _socket.Ttl = HopLimit;
            _socket.Bind(new IPEndPoint(IsIPv4 ? IPAddress.Any : IPAddress.IPv6Any, Port));
        }
        catch (SocketException)
        {
            _socket.Dispose();
            throw;
        }
    }

    private bool IsIPv4 => _socket.AddressFamily == AddressFamily.InterNetwork;

    public void Join(Link link)
    {
        object membership = IsIPv4
            ? new MulticastOption(_group.Address, link.Index)
            : new IPv6MulticastOption(_group.Address, link.Index);
        On(link, () => _socket.SetSocketOption(_level, SocketOptionName.AddMembership, membership));
    }

    /// <summary>Sends to <paramref name="to"/>, or without it to everyone on the link.</summary>
    public void Send(Message message, Link link, IPEndPoint? to = null) => On(link, () =>
        {
            message.Truncate(MaxReply);
            var index = IsIPv4 ? IPAddress.HostToNetworkOrder(link.Index) : link.Index;
            lock (_sending)
            {
                _socket.SetSocketOption(_level, SocketOptionName.MulticastInterface, index);
                _socket.SendTo(message.ToByteArray(), to ?? _group);
            }
        });

    /// <summary>Waits for the next query, passing over replies and whatever is malformed.</summary>
    public async Task<MdnsQuery> ReceiveAsync(CancellationToken cancellationToken)
    {
        var buffer = new byte[MaxQuery];
        while (true)
        {
            try
            {
                var got = await _socket
                    .ReceiveMessageFromAsync(buffer, _group, cancellationToken)
                    .ConfigureAwait(false);
                if (Parse(buffer, got.ReceivedBytes) is { IsQuery: true, Opcode: MessageOperation.Query } query)
                {
                    var (from, arrival) = ((IPEndPoint)got.RemoteEndPoint, got.PacketInformation);
                    var isMulticast = arrival.Address.GetAddressBytes().SequenceEqual(_group.Address.GetAddressBytes());
                    return new(query, from, arrival.Interface, isMulticast);
                }
            }
            catch (SocketException e) when (e.SocketErrorCode is SocketError.ConnectionReset or SocketError.MessageSize)
            {
                // Windows reports here an earlier reply that bounced, or a message that is too long.
            }
        }
    }

    public void Dispose() => _socket.Dispose();

    /// <summary>Null for what is not a DNS message.</summary>
    public static Message? Parse(byte[] buffer, int length)
    {
        try
        {
            return (Message)new Message().Read(buffer, 0, length);
        }
        catch (Exception)
        {
            // The library throws whatever its reader meets first.
            return null;
        }
    }

    private void On(Link link, Action use)
    {
        try
        {
            if (link.Has(_socket.AddressFamily))
            {
                use();
            }
        }
        catch (Exception e) when (e is SocketException or ArgumentException)
        {
            // The link has gone, has no multicast or was joined before; or a question cannot be written back.
        }
    }
}
