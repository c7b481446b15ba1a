using System.Text;

namespace Certwright.Dns.Standalone.Wire;

internal enum ReplyCode
{
    NoError = 0,
    FormatError = 1,
    ServerFailure = 2,
    NotImplemented = 4,
    Refused = 5,
    BadVersion = 16,
}

/// <summary>One record of a reply.</summary>
/// <param name="Type">The type.</param>
/// <param name="Ttl">The time to live, in seconds.</param>
/// <param name="Data">Its RDATA.</param>
/// <param name="Owner">Its name, or null for the question's.</param>
internal sealed record ResourceRecord(RecordType Type, int Ttl, byte[] Data, string? Owner = null);

/// <summary>A reply, and its wire form (RFC 1035, section 4.1).</summary>
internal sealed record DnsReply(ReplyCode Code)
{
    // The largest datagram that no usual path fragments.
    private const int OwnPayloadSize = 1232;
    private const int ClassicPayloadSize = 512;

    public IReadOnlyList<ResourceRecord> Answers { get; init; } = [];

    public IReadOnlyList<ResourceRecord> Authority { get; init; } = [];

    public static byte[] Name(string name) => [.. name.Split('.').SelectMany(Text), 0];

    public static byte[] Text(string text) =>
        [.. Encoding.ASCII.GetBytes(text).Chunk(byte.MaxValue).SelectMany(part => part.Prepend((byte)part.Length))];

    public static byte[] Short(int value) => [(byte)(value >> 8), (byte)value];

    public static byte[] Long(int value) => [.. Short(value >> 16), .. Short(value)];

    /// <summary>
    /// One that is too large is sent without records and marked as truncated, so that the resolver asks again over TCP.
    /// </summary>
    public byte[] Encode(DnsQuery query, bool datagram)
    {
        var whole = Write(query, truncated: false);
        var limit = datagram
            ? Math.Clamp(query.Edns?.PayloadSize ?? 0, ClassicPayloadSize, OwnPayloadSize)
            : ushort.MaxValue;
        return whole.Length <= limit ? whole : new DnsReply(Code).Write(query, truncated: true);
    }

    private static byte[] Write(ResourceRecord record)
    {
        byte[] owner = record.Owner is null ? [0xC0, DnsQuery.HeaderLength] : Name(record.Owner);
        return
        [
            .. owner,
            .. Short((int)record.Type),
            .. Short(DnsQuery.Internet),
            .. Long(record.Ttl),
            .. Short(record.Data.Length),
            .. record.Data,
        ];
    }

    private byte[] Write(DnsQuery query, bool truncated)
    {
        const int Response = 0x8000,
            Authoritative = 0x0400,
            Truncated = 0x0200,
            OpcodeAndRecursionDesired = 0x7900;
        var flags =
            Response
            | (query.Flags & OpcodeAndRecursionDesired)
            | (Code == ReplyCode.NoError ? Authoritative : 0)
            | (truncated ? Truncated : 0)
            | ((int)Code & 15);
        byte[] edns = query.Edns is null
            ? []
            : [0, .. Short((int)RecordType.Opt), .. Short(OwnPayloadSize), (byte)((int)Code >> 4), 0, 0, 0, 0, 0];
        int[] header =
        [
            query.Id,
            flags,
            Math.Sign(query.Question.Length),
            Answers.Count,
            Authority.Count,
            Math.Sign(edns.Length),
        ];
        return
        [
            .. header.SelectMany(Short),
            .. query.Question,
            .. Answers.Concat(Authority).SelectMany(Write),
            .. edns,
        ];
    }
}
