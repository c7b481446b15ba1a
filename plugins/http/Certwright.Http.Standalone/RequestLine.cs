using System.Net.Sockets;
using System.Text;

namespace Certwright.Http.Standalone;

/// <summary>The first line of an HTTP request, which is all that http-01 needs.</summary>
/// <param name="Method">The method.</param>
/// <param name="Token">The token, if the path is that of a challenge.</param>
internal sealed record RequestLine(string Method, string? Token)
{
    public const int MaxBytes = 2048;
    public const string Prefix = "/.well-known/acme-challenge/";

    private const int MaxToken = 255;

    /// <summary>Gives null for a line that is malformed, cut short, or longer than <paramref name="buffer"/>.</summary>
    public static async Task<RequestLine?> ReadAsync(Socket socket, byte[] buffer, CancellationToken cancellationToken)
    {
        for (int length = 0, count; length < buffer.Length; length += count)
        {
            count = await socket.ReceiveAsync(buffer.AsMemory(length), cancellationToken).ConfigureAwait(false);
            if (count == 0)
            {
                break;
            }

            if (Array.IndexOf(buffer, (byte)'\n', length, count) is >= 0 and var end)
            {
                return Parse(Encoding.Latin1.GetString(buffer, 0, end).TrimEnd('\r'));
            }
        }

        return null;
    }

    public static RequestLine? Parse(string line)
    {
        if (line.Split(' ', 4) is not [var method, var target, "HTTP/1.0" or "HTTP/1.1"])
        {
            return null;
        }

        // A proxy may send the whole URL (RFC 9112, section 3.2.2).
        const string Scheme = "http://";
        var start = target.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            ? Math.Max(0, target.IndexOf('/', Scheme.Length))
            : 0;
        var path = target[start..].Split('?', 2)[0];
        var token = path.StartsWith(Prefix, StringComparison.Ordinal) ? path[Prefix.Length..] : "";
        return new(
            method,
            token.Length is > 0 and <= MaxToken && token.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_')
                ? token
                : null
        );
    }
}
