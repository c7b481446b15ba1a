namespace Certwright.Issuance;

/// <summary>A CA has asked for a wait, of this site or of its account, that is not over.</summary>
internal sealed class CaWaitException(string message) : CertwrightException(message);
