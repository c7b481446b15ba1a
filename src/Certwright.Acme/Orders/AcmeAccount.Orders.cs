using System.Buffers.Text;
using System.Text.Json.Nodes;

namespace Certwright.Acme;

public sealed partial class AcmeAccount
{
    /// <summary>
    /// Places an order. When the CA refuses <see cref="NewOrderRequest.Replaces"/>, it is placed again without.
    /// </summary>
    public async Task<AcmeOrder> CreateOrderAsync(
        NewOrderRequest request,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(request);
        ArgumentOutOfRangeException.ThrowIfZero(request.Identifiers.Count);
        var directory = await _connection.GetDirectoryAsync(cancellationToken).ConfigureAwait(false);
        if (!string.IsNullOrEmpty(request.Profile) && directory.Profiles.Count == 0)
        {
            // Such a CA would ignore the member, and issue another kind of certificate than was asked for.
            throw new AcmeException(
                $"The profile '{request.Profile}' was asked for, but this CA offers no profiles. Leave it out."
            );
        }

        // RFC 9773 section 5: only for a CA that lists renewalInfo.
        request = directory.RenewalInfo is null ? request with { Replaces = null } : request;
        try
        {
            var response = await SendAsync(new(directory.NewOrder, request.ToPayload()), cancellationToken)
                .ConfigureAwait(false);
            return AcmeOrder.Read(
                response,
                response.Location ?? throw response.Unusable("it has no Location for the order")
            );
        }
        catch (AcmeException e) when (request.Replaces is not null && MayRefuseReplaces(e))
        {
            return await CreateOrderAsync(request with { Replaces = null }, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Reads an order.</summary>
    public async Task<AcmeOrder> GetOrderAsync(Uri url, CancellationToken cancellationToken = default) =>
        AcmeOrder.Read(await SendAsync(new(url), cancellationToken).ConfigureAwait(false), url);

    /// <summary>
    /// Polls until the order is neither pending nor processing. An invalid order is returned, not thrown.
    /// </summary>
    /// <exception cref="AcmeTimeoutException">It was still in progress after <paramref name="timeout"/>.</exception>
    public Task<AcmeOrder> WaitForOrderAsync(
        AcmeOrder order,
        TimeSpan timeout,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(order);

        // A pending order's header was sent before its challenges were answered, and says nothing of how long they
        // take.
        var retryAfter = order.Status == AcmeStatus.Processing ? order.RetryAfter : null;
        return order.IsSettled
            ? Task.FromResult(order)
            : Poller.WaitAsync(
                order.Url,
                response => AcmeOrder.Read(response, order.Url) is { IsSettled: true } read ? read : null,
                retryAfter,
                timeout,
                cancellationToken
            );
    }

    /// <summary>
    /// Sends the CSR, and gives the order as it then is, which may be processing or invalid. An order that is
    /// processing or valid already is left alone.
    /// </summary>
    /// <remarks>
    /// After an unclear reply the order is read again, and the CSR is repeated only if the order is still ready.
    /// </remarks>
    /// <exception cref="ArgumentException">The CSR is for the account's own key (RFC 8555 section 11.1).</exception>
    public async Task<AcmeOrder> FinalizeAsync(
        AcmeOrder order,
        CertificateSigningRequest csr,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(order);
        CheckCertificateKey(csr);
        if (order.Status is AcmeStatus.Processing or AcmeStatus.Valid)
        {
            return order;
        }

        var request = new AcmeRequest(
            order.Finalize,
            new JsonObject { ["csr"] = Base64Url.EncodeToString(csr.Der.Span) }
        )
        {
            RepeatWhenBusy = false,
        };
        for (var retries = 0; ; retries++)
        {
            try
            {
                return AcmeOrder.Read(await SendAsync(request, cancellationToken).ConfigureAwait(false), order.Url);
            }
            catch (AcmeException e)
                when (e.IsTransient || e.Problem is null || e.Is("orderNotReady") || _connection.BusyWait(e) is not null
                )
            {
                var wait = _connection.BusyWait(e);
                await Task.Delay(wait ?? TimeSpan.Zero, _connection.Time, cancellationToken).ConfigureAwait(false);
                var current = await TryReadAsync(
                        order.Url,
                        response => AcmeOrder.Read(response, order.Url),
                        cancellationToken
                    )
                    .ConfigureAwait(false);
                if (current?.Status is AcmeStatus.Processing or AcmeStatus.Valid or AcmeStatus.Invalid)
                {
                    return current;
                }

                if (current?.Status != AcmeStatus.Ready || wait is null || retries == AcmeConnection.MaxBusyRetries)
                {
                    throw;
                }
            }
        }
    }

    /// <summary>The certificate and its chain, as PEM, exactly as the CA sent them.</summary>
    /// <param name="order">A valid order.</param>
    /// <param name="preferredChain">
    /// The common name of the issuer of the wanted chain's last certificate. Without it, or without a match, the CA's
    /// default chain.
    /// </param>
    /// <param name="cancellationToken">Stops the download.</param>
    public Task<string> DownloadCertificateAsync(
        AcmeOrder order,
        string? preferredChain = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(order);
        return order.Certificate is { } url
            ? ChainDownload.GetAsync(this, url, preferredChain, cancellationToken)
            : Task.FromException<string>(
                new AcmeException(
                    $"The order {order.Url} has no certificate; its status is {order.Status}. {order.Error}".TrimEnd()
                )
                {
                    Problem = order.Error,
                }
            );
    }

    /// <summary>
    /// Gets a certificate in one call: orders, proves the names that need it, finalizes and downloads.
    /// </summary>
    /// <exception cref="AcmeException">
    /// The CA refused; for a failed proof, the problem is the challenge's, with its name.
    /// </exception>
    public Task<string> IssueAsync(IssueRequest request, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(request);
        CheckCertificateKey(request.Csr);
        return new Issuance(this, request, _connection.Time).RunAsync(cancellationToken);
    }

    private void CheckCertificateKey(CertificateSigningRequest csr)
    {
        ArgumentNullException.ThrowIfNull(csr);
        if (csr.PublicKey.Equals(Key.PublicKey))
        {
            throw new ArgumentException(
                "An account's key cannot also be a certificate's. Use another key for the certificate.",
                nameof(csr)
            );
        }
    }

    /// <summary>
    /// Reads a resource after an error. Null if that fails too, so that the first error is the one reported.
    /// </summary>
    private async Task<T?> TryReadAsync<T>(Uri url, Func<AcmeResponse, T?> read, CancellationToken cancellationToken)
        where T : class
    {
        try
        {
            return read(await SendAsync(new(url), cancellationToken).ConfigureAwait(false));
        }
        catch (AcmeException)
        {
            return null;
        }
    }

    // Only "already replaced" has a type of its own. Another account's or CA's certificate is refused in various ways,
    // by Pebble as an internal error.
    private static bool MayRefuseReplaces(AcmeException e) =>
        e is { StatusCode: 500, Problem: not null, RetryAt: null }
        || (
            e.StatusCode is >= 400 and < 500 and not 429
            && !e.IsTransient
            && !e.Is("rateLimited")
            && !e.Is("userActionRequired")
        );
}
