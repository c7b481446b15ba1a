using Certwright.Acme;

namespace Certwright;

/// <summary>How an account stands.</summary>
public sealed record AccountReport
{
    internal AccountReport() { }

    /// <summary>Valid, deactivated or revoked; unknown when there is no key, or the CA has no account for it.</summary>
    public AcmeStatus Status { get; internal init; }

    /// <summary>The account's URL, where the CA or the store tells it.</summary>
    public Uri? Url { get; internal init; }

    /// <summary>The contact URLs that the CA keeps.</summary>
    public IReadOnlyList<string> Contacts { get; internal init; } = [];

    /// <summary>The key that the account has now. Null when none is stored.</summary>
    public PublicKey? Key { get; internal init; }

    /// <summary>Whether a rollover was cut off. <see cref="ManagedAccount.RekeyAsync"/> finishes it.</summary>
    public bool RekeyPending { get; internal init; }

    /// <summary>Whether this call registered the account.</summary>
    public bool Created { get; internal init; }
}
