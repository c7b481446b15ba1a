using System.Net;

namespace Certwright.PluginSdk;

/// <summary>
/// A call to an API failed. Its text names the provider, and holds neither a secret nor the URL's query.
/// </summary>
/// <param name="message">What happened.</param>
public sealed class ApiException(string message) : CertwrightException(message)
{
    /// <summary>What the failure means. The default is <see cref="ApiOutcome.Failed"/>.</summary>
    public ApiOutcome Outcome { get; init; } = ApiOutcome.Failed;

    /// <summary>The reply's status, or null if none came.</summary>
    public HttpStatusCode? Status { get; init; }

    /// <summary>
    /// Whether the call may work if it is worked out again from a new read, as the provider base classes then do. The
    /// default is false.
    /// </summary>
    public bool CanRetry { get; init; }
}
