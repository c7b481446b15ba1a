using Certwright.Acme;

namespace Certwright.AccountAdmin;

/// <summary>An account's key, and the key that a rollover is moving to, as PEM.</summary>
internal sealed record AccountKeys(string Current, string? Next = null, Uri? Url = null)
{
    public override string ToString() => nameof(AccountKeys);
}

/// <summary>Where an account's keys are kept: the store, or a file. Each write is durable and all-or-nothing.</summary>
internal abstract class AccountKeyStore
{
    public abstract string Name { get; }

    /// <summary>The type that new keys should have, if the home has a say.</summary>
    public virtual KeyType? KeyType => null;

    /// <summary>Whether it keeps the account's URL, so that a key without one has never been an account here.</summary>
    public virtual bool KeepsUrl => false;

    public abstract Task<AccountKeys?> ReadAsync(CancellationToken cancellationToken);

    /// <summary>Runs work that writes, while no other process does.</summary>
    public abstract Task<T> ChangeAsync<T>(Func<SaveKeys, Task<T>> work, CancellationToken cancellationToken);

    /// <summary>
    /// Keeps the key of a closed account, or one that the CA refused, so that another can take its place.
    /// </summary>
    public abstract Task RetireAsync(AccountKeys keys, CancellationToken cancellationToken);

    /// <summary>Fills in what the request leaves open.</summary>
    public virtual NewAccountRequest Complete(NewAccountRequest request) => request;

    public virtual Task PaceAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}

internal delegate Task SaveKeys(AccountKeys keys);
