using Certwright.Acme;

namespace Certwright;

/// <summary>How an account stands.</summary>
public sealed record AccountReport
{
    /// <summary>Valid, deactivated or revoked; unknown when there is no key, or the CA has no account for it.</summary>
    public required AcmeStatus Status { get; init; }

    /// <summary>The account's URL, where the CA or the store tells it.</summary>
    public Uri? Url { get; init; }

    /// <summary>The contact URLs that the CA keeps.</summary>
    public IReadOnlyList<string> Contacts { get; init; } = [];

    /// <summary>The key that the account has now. Null when none is stored.</summary>
    public PublicKey? Key { get; init; }

    /// <summary>Whether a rollover was cut off. <see cref="ManagedAccount.RekeyAsync"/> finishes it.</summary>
    public bool RolloverPending { get; init; }

    /// <summary>Whether this call registered the account.</summary>
    public bool Created { get; init; }
}
