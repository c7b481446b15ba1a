using System.Net;
using System.Text;

namespace Certwright.Gateway.Socks;

/// <summary>The replies of RFC 1928, section 6.</summary>
internal enum Socks5Reply : byte
{
    Succeeded = 0,
    NotAllowed = 2,
    HostUnreachable = 4,
    ConnectionRefused = 5,
    CommandNotSupported = 7,
    AddressTypeNotSupported = 8,
}

/// <summary>What a client asks for. <paramref name="Host"/> is empty for an address of an unknown type.</summary>
internal sealed record Socks5Request(bool IsConnect, string Host, int Port);

/// <summary>The messages of RFC 1928 and RFC 1929. It reads no further than each one's end.</summary>
internal sealed class Socks5Wire(Stream client, CancellationToken deadline)
{
    private const byte Version = 5;
    private const byte SignInVersion = 1;
    private const byte PasswordMethod = 2;
    private const byte NoMethod = 0xFF;
    private const byte Connect = 1;
    private const byte IPv4 = 1;
    private const byte Name = 3;
    private const byte IPv6 = 4;

    public async Task<bool> AgreeOnPasswordAsync()
    {
        var agreed =
            await ReadAsync(1).ConfigureAwait(false) is [Version]
            && (await ReadCountedAsync().ConfigureAwait(false)).Contains(PasswordMethod);
        await WriteAsync(Version, agreed ? PasswordMethod : NoMethod).ConfigureAwait(false);
        return agreed;
    }

    public async Task<bool> SignInAsync(Func<byte[], byte[], bool> admits)
    {
        var admitted =
            await ReadAsync(1).ConfigureAwait(false) is [SignInVersion]
            && admits(await ReadCountedAsync().ConfigureAwait(false), await ReadCountedAsync().ConfigureAwait(false));
        await WriteAsync(SignInVersion, admitted ? (byte)0 : (byte)1).ConfigureAwait(false);
        return admitted;
    }

    public async Task<Socks5Request> ReadRequestAsync()
    {
        var head = await ReadAsync(4).ConfigureAwait(false);
        var host = head[3] switch
        {
            IPv4 => new IPAddress(await ReadAsync(4).ConfigureAwait(false)).ToString(),
            IPv6 => new IPAddress(await ReadAsync(16).ConfigureAwait(false)).ToString(),
            Name => Encoding.UTF8.GetString(await ReadCountedAsync().ConfigureAwait(false)),
            _ => "",
        };
        var port = await ReadAsync(2).ConfigureAwait(false);
        return new(head is [Version, Connect, ..], host, (port[0] << 8) | port[1]);
    }

    // The bound address is left at zero: a CONNECT has no use for it, and it would describe the inner network.
    public Task ReplyAsync(Socks5Reply reply) => WriteAsync(Version, (byte)reply, 0, IPv4, 0, 0, 0, 0, 0, 0);

    private async Task<byte[]> ReadCountedAsync() =>
        await ReadAsync((await ReadAsync(1).ConfigureAwait(false))[0]).ConfigureAwait(false);

    private async Task<byte[]> ReadAsync(int count)
    {
        var bytes = new byte[count];
        await client.ReadExactlyAsync(bytes, deadline).ConfigureAwait(false);
        return bytes;
    }

    // A reply is a few bytes, which never wait, and one that says "too slow" must still go out.
    private Task WriteAsync(params byte[] bytes) => client.WriteAsync(bytes, CancellationToken.None).AsTask();
}
