using System.Text;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.OpenSsl;
using Org.BouncyCastle.Pkcs;
using Org.BouncyCastle.Security;
using PemObject = Org.BouncyCastle.Utilities.IO.Pem.PemObject;

namespace Certwright.Acme;

/// <summary>OpenSSL's traditional encrypted PEM, with a DEK-Info header, which .NET lacks.</summary>
internal static class LegacyPem
{
    public static DerItem Decrypt(DerItem item, string? password)
    {
        var finder = new Password(password ?? throw KeyFormatException.Locked(null));
        try
        {
            using var reader = new PemReader(new StringReader(Write(item.Label!, item.Cipher!, item.Der)), finder);
            return new(
                DerKind.Pkcs8,
                PrivateKeyInfoFactory
                    .CreatePrivateKeyInfo(((AsymmetricCipherKeyPair)reader.ReadObject()).Private)
                    .GetDerEncoded()
            );
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // A wrong password yields noise, on which BouncyCastle fails in many ways.
            throw KeyFormatException.Locked(password, e);
        }
    }

    public static string Encrypt(string label, byte[] pkcs8, string password)
    {
        PemObject block = new MiscPemGenerator(
            PrivateKeyFactory.CreateKey(pkcs8),
            "AES-256-CBC",
            new Password(password).GetPassword(),
            new SecureRandom()
        ).Generate();
        return Write(label, block.Headers.Single(header => header.Name == "DEK-Info").Value, block.Content);
    }

    private static string Write(string label, string cipher, byte[] content) =>
        Pem.Write(label, content)
            .Insert($"{Pem.Begin}{label}-----\n".Length, $"Proc-Type: 4,ENCRYPTED\nDEK-Info: {cipher}\n\n");

    private sealed class Password(string text) : IPasswordFinder
    {
        // BouncyCastle takes one byte from each character; OpenSSL hashes the UTF-8.
        public char[] GetPassword() => Encoding.Latin1.GetChars(Encoding.UTF8.GetBytes(text));
    }
}
