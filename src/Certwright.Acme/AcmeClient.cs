using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;

namespace Certwright.Acme;

/// <summary>
/// A client of one CA. Keep one and share it between threads and accounts: it pools connections and nonces.
/// </summary>
/// <remarks>
/// Whatever goes wrong between it and the CA is an <see cref="AcmeException"/>. It never disposes a key that it is
/// given.
/// </remarks>
public sealed class AcmeClient : IDisposable
{
    private readonly AcmeConnection _connection;

    /// <summary>Makes a client, without sending anything.</summary>
    /// <exception cref="ArgumentException">
    /// The directory's URL is not https and not on this machine, or the timeout is not positive.
    /// </exception>
    public AcmeClient(AcmeClientOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(options.RequestTimeout, TimeSpan.Zero);
        if (!HttpChannel.IsSecure(options.DirectoryUrl))
        {
            throw new ArgumentException(
                $"The directory {options.DirectoryUrl} must be an https URL; plain http is only for localhost.",
                nameof(options)
            );
        }

        _connection = new(options);
    }

    /// <summary>The CA's directory. It is fetched once a day, however many ask; a failure is not remembered.</summary>
    public Task<AcmeDirectory> GetDirectoryAsync(CancellationToken cancellationToken = default) =>
        _connection.GetDirectoryAsync(cancellationToken);

    /// <summary>Registers the key, or gives the account that it already has. Save the key first.</summary>
    /// <exception cref="AcmeException">
    /// Among other causes, the CA has terms that the request does not agree to; see
    /// <see cref="AcmeException.TermsOfService"/>.
    /// </exception>
    public async Task<AcmeAccount> CreateAccountAsync(
        PrivateKey key,
        NewAccountRequest request,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(key);
        ArgumentNullException.ThrowIfNull(request);
        var directory = await GetDirectoryAsync(cancellationToken).ConfigureAwait(false);
        if (directory.TermsOfService is { } terms && !request.AgreeToTerms)
        {
            throw new AcmeException($"The CA needs agreement to its terms of service: {terms.AbsoluteUri}")
            {
                TermsOfService = terms,
            };
        }

        var response = await _connection
            .SendAsync(
                key,
                null,
                new(AcmeStep.NewAccount, directory.NewAccount, request.ToPayload(key, directory.NewAccount)),
                cancellationToken
            )
            .ConfigureAwait(false);
        return Open(key, response, isNew: true);
    }

    /// <summary>The key's account, or null when the CA does not know the key. It never creates one.</summary>
    /// <exception cref="AcmeException">
    /// Among other causes, the account is deactivated; the problem is then <c>unauthorized</c>.
    /// </exception>
    public async Task<AcmeAccount?> FindAccountAsync(PrivateKey key, CancellationToken cancellationToken = default) =>
        await LookUpAsync(key, cancellationToken).ConfigureAwait(false) is { } response
            ? Open(key, response, isNew: false)
            : null;

    /// <summary>Tells whether the key's account is valid, deactivated or unknown, without creating one.</summary>
    public async Task<AcmeAccountInfo> CheckAccountAsync(PrivateKey key, CancellationToken cancellationToken = default)
    {
        try
        {
            return await LookUpAsync(key, cancellationToken).ConfigureAwait(false) is { } response
                ? AcmeAccountInfo.Read(response, response.Location)
                : new() { Status = AcmeStatus.Unknown };
        }
        catch (AcmeException e) when (e.Is("unauthorized"))
        {
            // RFC 8555 section 7.3.6: this is the answer to anything that a deactivated account signs.
            return new() { Status = AcmeStatus.Deactivated };
        }
    }

    /// <summary>An account whose URL is known. Nothing is sent.</summary>
    public AcmeAccount UseAccount(PrivateKey key, Uri accountUrl)
    {
        ArgumentNullException.ThrowIfNull(key);
        ArgumentNullException.ThrowIfNull(accountUrl);
        return new(_connection, key, accountUrl);
    }

    /// <summary>Revokes a certificate with its own key, which needs no account.</summary>
    /// <exception cref="ArgumentException">The key is not the certificate's.</exception>
    public async Task RevokeAsync(
        X509Certificate2 certificate,
        PrivateKey certificateKey,
        RevocationReason reason = RevocationReason.Unspecified,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(certificateKey);
        if (!certificateKey.Matches(certificate))
        {
            throw new ArgumentException("The key is not this certificate's.", nameof(certificateKey));
        }

        var directory = await GetDirectoryAsync(cancellationToken).ConfigureAwait(false);
        await _connection
            .SendAsync(certificateKey, null, Revocation.Request(directory, certificate, reason), cancellationToken)
            .ConfigureAwait(false);
    }

    /// <summary>
    /// When the CA would like a certificate renewed; null when it offers no ARI, does not know the certificate,
    /// or gives no proper window.
    /// </summary>
    /// <param name="certificateId">From <see cref="RenewalInfo.IdOf"/>.</param>
    /// <param name="cancellationToken">Stops the request.</param>
    public async Task<RenewalInfo?> GetRenewalInfoAsync(
        string certificateId,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(certificateId);
        var parts = certificateId.Split('.');
        if (parts.Length != 2 || !parts.All(part => Jws.IsBase64Url(part)))
        {
            throw new ArgumentException(
                "A certificate id is two base64url values joined by a dot.",
                nameof(certificateId)
            );
        }

        if ((await GetDirectoryAsync(cancellationToken).ConfigureAwait(false)).RenewalInfo is not { } root)
        {
            return null;
        }

        try
        {
            var url = new Uri($"{root.GetLeftPart(UriPartial.Path).TrimEnd('/')}/{certificateId}{root.Query}");
            var response = await _connection
                .GetAsync(new(AcmeStep.RenewalInfo, url), cancellationToken)
                .ConfigureAwait(false);
            return response.Read(json => RenewalInfo.Read(json, response.RetryAfter));
        }
        catch (AcmeException e) when (e.StatusCode == 404)
        {
            return null;
        }
    }

    /// <summary>Closes the connections. The client's accounts stop working.</summary>
    public void Dispose() => _connection.Dispose();

    private async Task<AcmeResponse?> LookUpAsync(PrivateKey key, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(key);
        var directory = await GetDirectoryAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            return await _connection
                .SendAsync(
                    key,
                    null,
                    new(AcmeStep.NewAccount, directory.NewAccount, new JsonObject { ["onlyReturnExisting"] = true }),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }
        catch (AcmeException e) when (e.Is("accountDoesNotExist"))
        {
            return null;
        }
    }

    private AcmeAccount Open(PrivateKey key, AcmeResponse response, bool isNew)
    {
        var url = response.Location ?? throw response.Unusable("it has no Location for the account");
        if (AcmeAccountInfo.Read(response, url).Status != AcmeStatus.Valid)
        {
            var problem = new AcmeProblem
            {
                Type = AcmeProblem.Namespace + "unauthorized",
                Detail = $"The key's account, {url}, is deactivated or revoked.",
            };
            throw new AcmeException($"{problem.Detail} Use a new key.")
            {
                Problem = problem,
                Step = AcmeStep.NewAccount,
            };
        }

        return new(_connection, key, url, isNew);
    }
}
