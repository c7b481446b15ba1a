namespace Certwright.Storage;

/// <summary>The challenge responses that this process has posted.</summary>
internal sealed class MemoryChallengeBoard : IProofBoard
{
    private readonly Dictionary<ProofQuery, string[]> _challenges = [];

    public IReadOnlyList<string> Find(ProofQuery query)
    {
        lock (_challenges)
        {
            return _challenges.GetValueOrDefault(query, []);
        }
    }

    public Task<IReadOnlyList<string>> FindAsync(ProofQuery query, CancellationToken cancellationToken) =>
        Task.FromResult(Find(query));

    public Task PostAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Change(challenge, values => values.Union([challenge.Value]), cancellationToken);

    public Task WithdrawAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Change(challenge, values => values.Except([challenge.Value]), cancellationToken);

    private Task Change(
        Challenge challenge,
        Func<string[], IEnumerable<string>> change,
        CancellationToken cancellationToken
    )
    {
        cancellationToken.ThrowIfCancellationRequested();
        var place = ProofQuery.For(challenge);
        lock (_challenges)
        {
            _challenges.Remove(place, out var values);
            if (change(values ?? []).ToArray() is { Length: > 0 } left)
            {
                _challenges[place] = left;
            }
        }

        return Task.CompletedTask;
    }
}
