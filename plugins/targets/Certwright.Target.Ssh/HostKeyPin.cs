using System.Buffers.Text;
using System.Security.Cryptography;

namespace Certwright.Target.Ssh;

/// <summary>A host key that is trusted.</summary>
/// <param name="Fingerprint">As <c>ssh-keygen -l</c> shows it.</param>
/// <param name="Type">Such as <c>ssh-ed25519</c>; null when only the fingerprint was given.</param>
internal sealed record HostKeyPin(string Fingerprint, string? Type)
{
    private const string Prefix = "SHA256:";
    private const int DigestLength = 43;

    /// <summary>Finds the keys in a .pub file, in a line of known_hosts, or in what ssh-keygen prints.</summary>
    public static IReadOnlyList<HostKeyPin> Parse(string text)
    {
        var words = text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        var pins = new List<HostKeyPin>();
        foreach (var (before, word) in words.Prepend("").Zip(words))
        {
            if (word.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase))
            {
                if (word[Prefix.Length..].TrimEnd('=', '.') is { Length: DigestLength } digest)
                {
                    pins.Add(new(Prefix + digest, null));
                }
            }
            else if (word.StartsWith("AAAA", StringComparison.Ordinal) && Base64.IsValid(word))
            {
                var isType =
                    before.StartsWith("ssh-", StringComparison.Ordinal)
                    || before.StartsWith("ecdsa-", StringComparison.Ordinal);
                pins.Add(new(FingerprintOf(Convert.FromBase64String(word)), isType ? before : null));
            }
        }

        return pins;
    }

    public static string FingerprintOf(byte[] key) =>
        Prefix + Convert.ToBase64String(SHA256.HashData(key)).TrimEnd('=');

    /// <summary>The type of key that signs with an algorithm. RFC 8332 gave RSA keys further algorithms.</summary>
    public static string TypeOf(string algorithm) =>
        algorithm.StartsWith("rsa-sha2-", StringComparison.Ordinal) ? "ssh-rsa" : algorithm;
}
