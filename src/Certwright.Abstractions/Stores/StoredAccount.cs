namespace Certwright;

/// <summary>Names one account. Both parts are compared exactly.</summary>
/// <param name="DirectoryUrl">The CA's directory URL, or <c>local</c>.</param>
/// <param name="Name">Usually the subscriber's e-mail address, but any text of up to 512 characters.</param>
public sealed record AccountId(string DirectoryUrl, string Name);

/// <summary>An ACME account.</summary>
/// <param name="Id">Which account.</param>
/// <param name="PrivateKey">Its key, as PEM text.</param>
public sealed record StoredAccount(AccountId Id, string PrivateKey)
{
    /// <summary>The account's URL at the CA. Null until it is registered.</summary>
    public string? Url { get; init; }

    /// <summary>The key that a rollover under way is moving to.</summary>
    public string? NextPrivateKey { get; init; }

    /// <summary>The engine's own notes. Keep the text as it is.</summary>
    public string? Notes { get; init; }

    /// <summary>Gives the id alone, never a key.</summary>
    public override string ToString() => Id.ToString();
}

/// <summary>An account to store.</summary>
/// <param name="Account">The account.</param>
public sealed record AccountWrite(StoredAccount Account)
{
    /// <summary>
    /// When set, an <see cref="ILeaseStore"/> writes only if this lease is still held, checked in the same step. The
    /// default is none, which always writes.
    /// </summary>
    public Lease? Lease { get; init; }
}
