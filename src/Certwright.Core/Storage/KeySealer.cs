using System.Security.Cryptography;
using System.Text;
using Certwright.Configuration;

namespace Certwright.Storage;

/// <summary>
/// Seals private keys with AES-256-GCM. The PEM block holds: the version (1), the key id's length, the id, a 12-byte
/// nonce, a 16-byte tag and the ciphertext. The header and the record's name are authenticated, so a sealed key cannot
/// be moved to another record.
/// </summary>
internal sealed class KeySealer(Func<IReadOnlyList<SealingKeySettings>> keys, References references)
{
    private const string Label = "CERTWRIGHT SEALED KEY";
    private const byte Version = 1;
    private const int NonceSize = 12;
    private const int TagSize = 16;

    public static bool IsSealed(string? text) => text.AsSpan().TrimStart().StartsWith($"-----BEGIN {Label}-----");

    /// <summary>
    /// Whether the text is as <see cref="Seal"/> would leave it now: under the first key, or plain when there is none.
    /// </summary>
    public bool IsCurrent(string text)
    {
        var sealedUnder = IsSealed(text) ? Unpack(text).Id : null;
        var currentKey = keys() is [var first, ..] ? first.Id : null;
        return sealedUnder == currentKey;
    }

    /// <summary>Shows that the sealing key, if one is listed, is set in this process and is well formed.</summary>
    /// <exception cref="SealException">It is not.</exception>
    public void EnsureCanSeal()
    {
        if (keys() is [var key, ..])
        {
            CipherOf(key).Dispose();
        }
    }

    public string Seal(string text, string record)
    {
        if (keys() is not [var key, ..])
        {
            return text;
        }

        byte[] header = [Version, (byte)key.Id.Length, .. Encoding.ASCII.GetBytes(key.Id)];
        var nonce = RandomNumberGenerator.GetBytes(NonceSize);
        var tag = new byte[TagSize];
        var body = Encoding.UTF8.GetBytes(text);
        using var cipher = CipherOf(key);
        cipher.Encrypt(nonce.AsSpan(), body, body, tag, [.. header, .. Encoding.UTF8.GetBytes(record)]);
        return PemEncoding.WriteString(Label, [.. header, .. nonce, .. tag, .. body]) + "\n";
    }

    /// <exception cref="SealException">The key that sealed it is missing or wrong.</exception>
    public string Open(string text, string record)
    {
        if (!IsSealed(text))
        {
            return text;
        }

        var (id, bytes) = Unpack(text);
        var key = keys().FirstOrDefault(k => k.Id == id)
            ?? throw new SealException(
                $"The key of {record} is sealed under {NameSyntax.Quote(id)}, which keyEncryption does not list."
            )
            {
                Remedy = "Add that key to keyEncryption in the defaults.",
            };
        try
        {
            var start = 2 + bytes[1];
            var body = bytes[(start + NonceSize + TagSize)..];
            using var cipher = CipherOf(key);
            cipher.Decrypt(
                bytes.AsSpan(start, NonceSize),
                body,
                bytes.AsSpan(start + NonceSize, TagSize),
                body,
                [.. bytes[..start], .. Encoding.UTF8.GetBytes(record)]
            );
            return Encoding.UTF8.GetString(body);
        }
        catch (CryptographicException)
        {
            throw new SealException($"The key \"{id}\" of keyEncryption does not open {record}.")
            {
                Remedy =
                    "Give that id the value that it had when it sealed the store, or restore the record from a backup.",
            };
        }
    }

    private static (string Id, byte[] Bytes) Unpack(string text)
    {
        var bytes = PemEncoding.TryFind(text, out var fields) ? Convert.FromBase64String(text[fields.Base64Data]) : [];
        if (bytes is [> Version, ..])
        {
            throw new NewerFormatException();
        }

        if (bytes is not [Version, var idLength, ..] || bytes.Length < 2 + idLength + NonceSize + TagSize)
        {
            throw new SealException("A sealed key in the store is damaged.") { Remedy = "Restore it from a backup." };
        }

        return (Encoding.ASCII.GetString(bytes, 2, idLength), bytes);
    }

    private AesGcm CipherOf(SealingKeySettings key)
    {
        string text;
        try
        {
            text = key.Key.Resolve(references).Trim();
        }
        catch (ConfigException e)
        {
            throw new SealException(e.Message);
        }

        Span<byte> bytes = stackalloc byte[32];
        return Convert.TryFromBase64String(text, bytes, out var count) && count == bytes.Length
            ? new AesGcm(bytes, TagSize)
            : throw new SealException($"{key.Key.Location}: This must give 32 bytes in base64.")
            {
                Remedy = "Make such a key with `openssl rand -base64 32`.",
            };
    }
}
