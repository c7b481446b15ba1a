using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;

namespace Certwright.Acme;

/// <summary>An account at a CA, and all that it can ask for. Safe to use from many threads.</summary>
public sealed partial class AcmeAccount
{
    private readonly AcmeConnection _connection;
    private volatile PrivateKey _key;
    private volatile bool _isNew;

    internal AcmeAccount(AcmeConnection connection, PrivateKey key, Uri url, bool isNew = false)
    {
        _connection = connection;
        _key = key;
        _isNew = isNew;
        Url = url;
    }

    /// <summary>The account's URL, which is its identity and outlasts a change of key.</summary>
    public Uri Url { get; }

    /// <summary>The key that signs its requests.</summary>
    public PrivateKey Key => _key;

    private Poller Poller => new(this, _connection.Time);

    /// <summary>Reads the account.</summary>
    public Task<AcmeAccountInfo> GetAsync(CancellationToken cancellationToken = default) =>
        PostAccountAsync(AcmeStep.Account, null, cancellationToken);

    /// <summary>
    /// Replaces the contacts, which are as in <see cref="NewAccountRequest.Contacts"/>. An empty list clears them.
    /// </summary>
    public Task<AcmeAccountInfo> UpdateAsync(
        IEnumerable<string> contacts,
        CancellationToken cancellationToken = default
    ) =>
        PostAccountAsync(
            AcmeStep.Account,
            new() { ["contact"] = NewAccountRequest.ToContactUrls(contacts) },
            cancellationToken
        );

    /// <summary>Closes the account for good. Its certificates stay valid.</summary>
    public Task<AcmeAccountInfo> DeactivateAsync(CancellationToken cancellationToken = default) =>
        PostAccountAsync(AcmeStep.Deactivation, Deactivation(), cancellationToken);

    /// <summary>
    /// Rolls the account over to <paramref name="newKey"/>, which becomes <see cref="Key"/> (RFC 8555 section 7.3.5).
    /// </summary>
    /// <remarks>
    /// Save both keys first. After a transient failure either may be the account's;
    /// <see cref="AcmeClient.FindAccountAsync"/> tells which.
    /// </remarks>
    public async Task RekeyAsync(PrivateKey newKey, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(newKey);
        var directory = await _connection.GetDirectoryAsync(cancellationToken).ConfigureAwait(false);
        var url = directory.KeyChange
            ?? throw new AcmeException("This CA does not offer a change of account key.") { Step = AcmeStep.KeyChange };
        var change = new JsonObject
        {
            ["account"] = Url.OriginalString,
            ["oldKey"] = JsonNode.Parse(Key.PublicKey.CanonicalJwk),
        };
        var signed = Jws.Sign(newKey, account: null, url, nonce: null, change);
        await SendAsync(new(AcmeStep.KeyChange, url, signed), cancellationToken).ConfigureAwait(false);
        _key = newKey;
    }

    /// <summary>Revokes a certificate that this account ordered, or for whose names it is authorized.</summary>
    public async Task RevokeAsync(
        X509Certificate2 certificate,
        RevocationReason reason = RevocationReason.Unspecified,
        CancellationToken cancellationToken = default
    )
    {
        var directory = await _connection.GetDirectoryAsync(cancellationToken).ConfigureAwait(false);
        await SendAsync(Revocation.Request(directory, certificate, reason), cancellationToken).ConfigureAwait(false);
    }

    internal async Task<AcmeResponse> SendAsync(AcmeRequest request, CancellationToken cancellationToken)
    {
        request = _isNew ? request with { AccountIsNew = true } : request;
        var response = await _connection.SendAsync(Key, Url, request, cancellationToken).ConfigureAwait(false);
        _isNew = false;
        return response;
    }

    private static JsonObject Deactivation() => new() { ["status"] = "deactivated" };

    private async Task<AcmeAccountInfo> PostAccountAsync(
        AcmeStep step,
        JsonObject? payload,
        CancellationToken cancellationToken
    ) => AcmeAccountInfo.Read(await SendAsync(new(step, Url, payload), cancellationToken).ConfigureAwait(false), Url);
}
