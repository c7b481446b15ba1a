namespace Certwright.Issuance;

/// <summary>The new certificate is not valid yet. It stays in its order, which is resumed when it is.</summary>
internal sealed class CertificateHeldException(string message) : CertwrightException(message);
