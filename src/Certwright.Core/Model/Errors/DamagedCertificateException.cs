using System.Buffers.Binary;
using System.Buffers.Text;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Certwright.Acme;

namespace Certwright;

internal sealed class DamagedCertificateException : CertwrightException
{
    public DamagedCertificateException(CertificateId id, string cause)
        : base($"The stored {StoredNames.Of(id)} is damaged: {cause}.") =>
        Remedy = $"Restore it from a backup, or replace it with `certwright renew --force --subject {id.Subject}`.";
}
