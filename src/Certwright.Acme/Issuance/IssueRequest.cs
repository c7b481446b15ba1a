namespace Certwright.Acme;

/// <summary>All that <see cref="AcmeAccount.IssueAsync"/> needs to get one certificate.</summary>
public sealed record IssueRequest
{
    /// <summary>The names and the key.</summary>
    public required CertificateSigningRequest Csr { get; init; }

    /// <summary>
    /// Publishes a response, and returns once the CA can see it. It is called at once for all names that are not
    /// yet authorized.
    /// </summary>
    public required Func<AcmeProof, CancellationToken, Task> SetProof { get; init; }

    /// <summary>
    /// Removes a response. It follows each call of <see cref="SetProof"/>, even one that failed or was cancelled,
    /// after all have ended. Its token lasts for <see cref="Timeout"/>. What it throws is ignored, so log it there.
    /// </summary>
    public required Func<AcmeProof, CancellationToken, Task> RemoveProof { get; init; }

    /// <summary>
    /// The challenge types that the callbacks can serve, the most wanted first. Only <c>http-01</c> by default.
    /// </summary>
    public IReadOnlyList<string> ChallengeTypes { get; init; } = ["http-01"];

    /// <inheritdoc cref="NewOrderRequest.Profile"/>
    public string? Profile { get; init; }

    /// <inheritdoc cref="NewOrderRequest.Replaces"/>
    public string? Replaces { get; init; }

    /// <summary>
    /// The common name of the issuer of the wanted chain's last certificate. By default the CA's own choice of chain.
    /// </summary>
    public string? PreferredChain { get; init; }

    /// <summary>How long the CA may take to validate, and then again to issue. Five minutes by default.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromMinutes(5);
}
