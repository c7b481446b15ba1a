namespace Certwright.Http.Stateless;

/// <summary>
/// The response is a function of the token and the account's key (RFC 8555, section 8.1), so the web server works it
/// out itself.
/// </summary>
[Plugin(
    "acme-http-01-stateless",
    PluginKind.Http01,
    Description = "Publishes nothing: your web server answers every token from the account key's thumbprint."
)]
internal sealed class StatelessChallenge : IChallengeHandler, IChallengeTraits
{
    public ChallengeTraits Traits { get; } =
        new()
        {
            CanRead = false,
            CanRemove = false,
            NeedsZone = false,
        };

    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) => Nothing(cancellationToken);

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Nothing(cancellationToken);

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) => Nothing(cancellationToken);

    private static Task<IReadOnlyList<string>> Nothing(CancellationToken cancellationToken) =>
        cancellationToken.IsCancellationRequested
            ? Task.FromCanceled<IReadOnlyList<string>>(cancellationToken)
            : Task.FromResult<IReadOnlyList<string>>([]);
}
