using System.Buffers;
using System.IO.Pipelines;
using System.Text;

namespace Certwright.AspNetCore.Tls;

/// <summary>
/// The two things in a ClientHello that decide who answers it. The runtime's parser is not public, and hides the ALPN
/// list.
/// </summary>
/// <param name="Servername">The SNI as it was sent, or null.</param>
/// <param name="IsChallenge">
/// Whether <c>acme-tls/1</c> is the only protocol offered, as a CA must do (RFC 8737, section 3).
/// </param>
internal readonly record struct ClientHello(string? Servername, bool IsChallenge)
{
    /// <summary>The longest hello. One with post-quantum key shares takes about 2 KB.</summary>
    public const int MaxLength = 32 * 1024;

    public const int MaxRecords = 512;

    private const int MaxFragment = 16 * 1024;
    private const byte HandshakeRecord = 22;
    private const byte ClientHelloMessage = 1;
    private const byte HostName = 0;
    private const int ServerNameExtension = 0;
    private const int AlpnExtension = 16;

    /// <summary>
    /// Waits for the hello, and leaves it unread. Null when the client sent something else, or hung up.
    /// </summary>
    public static async ValueTask<ClientHello?> PeekAsync(PipeReader input, CancellationToken cancellationToken)
    {
        while (true)
        {
            var read = await input.ReadAsync(cancellationToken).ConfigureAwait(false);
            var status = Parse(read.Buffer, out var hello);
            input.AdvanceTo(
                read.Buffer.Start,
                status == OperationStatus.NeedMoreData ? read.Buffer.End : read.Buffer.Start
            );
            if (status != OperationStatus.NeedMoreData || read.IsCompleted || read.IsCanceled)
            {
                return status == OperationStatus.Done ? hello : null;
            }
        }
    }

    /// <summary>Joins the records that the hello is split over (RFC 8446, section 5.1), and reads it.</summary>
    public static OperationStatus Parse(ReadOnlySequence<byte> wire, out ClientHello hello)
    {
        hello = default;
        var message = ArrayPool<byte>.Shared.Rent((int)Math.Min(wire.Length, MaxLength + MaxFragment));
        try
        {
            var reader = new SequenceReader<byte>(wire);
            var filled = 0;
            Span<byte> header = stackalloc byte[5];
            for (var records = 0; records < MaxRecords; records++)
            {
                if (!reader.TryCopyTo(header))
                {
                    return reader.TryPeek(out var type) && type != HandshakeRecord
                        ? OperationStatus.InvalidData
                        : OperationStatus.NeedMoreData;
                }

                reader.Advance(header.Length);
                var size = Number(header[3..]);
                if (header is not [HandshakeRecord, 3, ..] || size is 0 or > MaxFragment)
                {
                    break;
                }

                if (reader.Remaining < size)
                {
                    return OperationStatus.NeedMoreData;
                }

                reader.TryCopyTo(message.AsSpan(filled, size));
                reader.Advance(size);
                filled += size;
                var length = 4 + (filled < 4 ? 0 : Number(message.AsSpan(1, 3)));
                if (message[0] != ClientHelloMessage || length > MaxLength)
                {
                    break;
                }

                if (filled >= length)
                {
                    return TryRead(message.AsSpan(4..length), out hello)
                        ? OperationStatus.Done
                        : OperationStatus.InvalidData;
                }
            }

            return OperationStatus.InvalidData;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(message);
        }
    }

    // RFC 8446, section 4.1.2: version and random, session id, cipher suites, compression methods, and extensions,
    // which TLS 1.2 may leave out.
    private static bool TryRead(ReadOnlySpan<byte> body, out ClientHello hello)
    {
        hello = default;
        ReadOnlySpan<byte> extensions = default;
        if (
            !Take(ref body, 34, out _)
            || !Vector(ref body, 1, out _)
            || !Vector(ref body, 2, out _)
            || !Vector(ref body, 1, out _)
            || (!body.IsEmpty && !Vector(ref body, 2, out extensions))
        )
        {
            return false;
        }

        while (!extensions.IsEmpty)
        {
            if (!Take(ref extensions, 2, out var type) || !Vector(ref extensions, 2, out var data))
            {
                return false;
            }

            if (Number(type) == AlpnExtension)
            {
                hello = hello with { IsChallenge = data.SequenceEqual("\0\u000B\u000Aacme-tls/1"u8) };
            }
            else if (Number(type) == ServerNameExtension)
            {
                // One name only (RFC 6066, section 3), or whoever reads the hello after us might pick another.
                if (hello.Servername is not null || !TryReadSingleName(data, out var name))
                {
                    return false;
                }

                hello = hello with { Servername = Encoding.UTF8.GetString(name) };
            }
        }

        return true;
    }

    private static bool TryReadSingleName(ReadOnlySpan<byte> extension, out ReadOnlySpan<byte> name)
    {
        name = default;
        if (!Vector(ref extension, 2, out var names) || !Take(ref names, 1, out var kind) || kind[0] != HostName)
        {
            return false;
        }

        return Vector(ref names, 2, out name) && names.IsEmpty && name.Length is > 0 and <= 255;
    }

    private static bool Vector(scoped ref ReadOnlySpan<byte> rest, int lengthBytes, out ReadOnlySpan<byte> content) =>
        Take(ref rest, lengthBytes, out content) && Take(ref rest, Number(content), out content);

    private static bool Take(scoped ref ReadOnlySpan<byte> rest, int count, out ReadOnlySpan<byte> taken)
    {
        var enough = rest.Length >= count;
        taken = enough ? rest[..count] : default;
        rest = rest[taken.Length..];
        return enough;
    }

    private static int Number(ReadOnlySpan<byte> bigEndian)
    {
        var number = 0;
        foreach (var part in bigEndian)
        {
            number = (number << 8) | part;
        }

        return number;
    }
}
