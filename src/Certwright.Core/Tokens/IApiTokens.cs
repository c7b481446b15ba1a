namespace Certwright.Tokens;

/// <summary>The tokens of the admin API and of tunnels.</summary>
internal interface IApiTokens
{
    /// <summary>Makes a token for <paramref name="tenant"/>, or with null for the operator.</summary>
    Task<(string Text, ApiToken Token)> CreateAsync(
        string? tenant,
        string? name,
        TimeSpan? lifetime,
        CancellationToken cancellationToken
    );

    /// <summary>
    /// Makes a token that opens a tunnel for the names. <paramref name="checkNames"/> throws if one is taken, and no
    /// other tunnel's token is made between that and the write.
    /// </summary>
    Task<(string Text, ApiToken Token)> CreateTunnelAsync(
        IReadOnlyList<DomainName> names,
        string? name,
        TimeSpan? lifetime,
        Func<Task> checkNames,
        CancellationToken cancellationToken
    );

    /// <summary>Null for a token that is malformed, unknown, revoked or expired, or is the admin API's.</summary>
    Task<ApiToken?> VerifyTunnelAsync(string text, CancellationToken cancellationToken);

    /// <summary>Null for a token that is malformed, unknown, revoked or expired, or is a tunnel's.</summary>
    Task<ApiToken?> VerifyAsync(string text, CancellationToken cancellationToken);

    /// <summary>
    /// As <see cref="VerifyAsync"/>, but an operator's token that passed here within a day passes while the store fails.
    /// </summary>
    Task<ApiToken?> VerifyForMetricsAsync(string text, CancellationToken cancellationToken);

    /// <summary>Oldest first, the expired ones too.</summary>
    Task<List<ApiToken>> ListAsync(CancellationToken cancellationToken);

    /// <summary>Deletes the token and gives what it was; null when there is none with that id.</summary>
    Task<ApiToken?> RevokeAsync(string id, CancellationToken cancellationToken);
}
