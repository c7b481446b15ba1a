namespace Certwright.Tokens;

/// <summary>The admin API's tokens.</summary>
internal interface IApiTokens
{
    /// <summary>Makes a token for <paramref name="tenant"/>, or with null for the operator.</summary>
    Task<(string Text, ApiToken Token)> CreateAsync(
        string? tenant,
        string? name,
        TimeSpan? lifetime,
        CancellationToken cancellationToken
    );

    /// <summary>Null for a token that is malformed, unknown, revoked or expired.</summary>
    Task<ApiToken?> VerifyAsync(string text, CancellationToken cancellationToken);

    /// <summary>Oldest first, the expired ones too.</summary>
    Task<List<ApiToken>> ListAsync(CancellationToken cancellationToken);

    /// <summary>Deletes the token and gives what it was; null when there is none with that id.</summary>
    Task<ApiToken?> RevokeAsync(string id, CancellationToken cancellationToken);
}
