using System.Buffers.Binary;
using System.Buffers.Text;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Certwright.Acme;

namespace Certwright;

/// <param name="Revoked">
/// The serial, so that the mark cannot pass to a certificate that another program put in its place.
/// </param>
internal sealed record CertificateNotes(string? Revoked) : VersionedRecord;
