using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Acme;

/// <summary>What differs between the families of keys. <see cref="PrivateKey"/> lets one thread in at a time.</summary>
internal abstract class KeyAlgorithm : IDisposable
{
    public abstract string JwsName { get; }

    public abstract string TraditionalLabel { get; }

    public virtual HashAlgorithmName Hash => HashAlgorithmName.SHA256;

    public abstract byte[] SignJws(byte[] data);

    public abstract X509SignatureGenerator CreateX509Signer();

    public abstract byte[] ExportSpki();

    public abstract byte[] ExportPkcs8();

    public abstract byte[] ExportTraditional();

    public abstract (string Name, string Value)[] ExportSecretJwkMembers();

    public abstract void Dispose();
}
