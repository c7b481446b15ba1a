using System.Net;
using System.Security.Cryptography;
using System.Text;
using Certwright.Gateway.Relays;

namespace Certwright.Gateway.Socks;

/// <summary>Who may use a SOCKS5 port, and where to.</summary>
internal sealed class Socks5Route(IReadOnlyDictionary<string, string> users, IReadOnlyList<AllowedDestination> allowed)
    : IPortRoute
{
    /// <summary>The protocol gives a name or a password one byte for its length.</summary>
    public static bool Fits(string text) => Encoding.UTF8.GetByteCount(text) is > 0 and <= byte.MaxValue;

    // Hashes are compared, so that the time taken tells nothing of the password's length or of who exists.
    public bool Admits(byte[] name, byte[] password)
    {
        var exists = users.TryGetValue(Encoding.UTF8.GetString(name), out var expected);
        var wanted = SHA256.HashData(Encoding.UTF8.GetBytes(expected ?? ""));
        return CryptographicOperations.FixedTimeEquals(wanted, SHA256.HashData(password)) && exists;
    }

    public bool Allows(IPAddress address, int port) => allowed.Any(entry => entry.Includes(address, port));
}
