using System.Buffers.Binary;
using System.Text;

namespace Certwright.Dns.Standalone.Wire;

internal enum RecordType : ushort
{
    A = 1,
    Ns = 2,
    Soa = 6,
    Txt = 16,
    Aaaa = 28,
    Opt = 41,
    Ixfr = 251,
    Axfr = 252,
    Any = 255,
}

/// <summary>
/// A query as anyone may send it (RFC 1035, section 4.1). Only the header, one question and the EDNS record are read,
/// in one pass and without following pointers, which a general parser cannot promise.
/// </summary>
internal sealed record DnsQuery(ushort Id, ushort Flags)
{
    public const int HeaderLength = 12;
    public const ushort Internet = 1;

    private const int MaxName = 255;
    private const int MaxLabel = 63;

    public bool IsStandard => (Flags & 0x7800) == 0;

    /// <summary>
    /// The question as it was sent, since resolvers check that its letter case comes back. It is empty if malformed.
    /// </summary>
    public byte[] Question { get; private init; } = [];

    /// <summary>In lower case, with no final dot. A byte that no name of ours can hold is a question mark.</summary>
    public string Name { get; private init; } = "";

    public RecordType Type { get; private init; }

    public ushort Class { get; private init; }

    /// <summary>Null without EDNS (RFC 6891, section 6.1).</summary>
    public (int PayloadSize, int Version)? Edns { get; private init; }

    /// <summary>
    /// Gives null for what must not be answered: a fragment, or a reply, which could start a loop between two servers.
    /// </summary>
    public static DnsQuery? Parse(ReadOnlySpan<byte> message)
    {
        if (message.Length < HeaderLength || message[2] >= 0x80)
        {
            return null;
        }

        var query = new DnsQuery(Number(message), Number(message[2..]));
        var body = message[HeaderLength..];
        if (Number(message[4..]) != 1 || ReadName(body, out var length) is not { } name || body.Length < length + 4)
        {
            return query;
        }

        var rest = body[(length + 4)..];
        return query with
        {
            Question = body[..(length + 4)].ToArray(),
            Name = name,
            Type = (RecordType)Number(body[length..]),
            Class = Number(body[(length + 2)..]),
            Edns =
                Number(message[10..]) > 0 && rest is [0, 0, (byte)RecordType.Opt, _, _, _, var version, _, _, _, _, ..]
                    ? (Number(rest[3..]), version)
                    : null,
        };
    }

    private static ushort Number(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt16BigEndian(bytes);

    private static string? ReadName(ReadOnlySpan<byte> bytes, out int length)
    {
        var name = new StringBuilder();
        for (length = 0; length < Math.Min(bytes.Length, MaxName); )
        {
            int size = bytes[length++];
            if (size == 0)
            {
                return name.ToString().TrimStart('.');
            }

            if (size > MaxLabel || length + size > bytes.Length)
            {
                break;
            }

            name.Append('.');
            foreach (var b in bytes.Slice(length, size))
            {
                name.Append(
                    char.IsAsciiLetterOrDigit((char)b) || b is (byte)'-' or (byte)'_'
                        ? char.ToLowerInvariant((char)b)
                        : '?'
                );
            }

            length += size;
        }

        return null;
    }
}
