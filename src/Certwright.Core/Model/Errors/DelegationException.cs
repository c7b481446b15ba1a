namespace Certwright;

/// <summary>A name's DNS challenges lead to where the plugin cannot, or must not, write.</summary>
internal sealed class DelegationException(string message) : CertwrightException(message);
