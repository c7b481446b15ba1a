using System.Buffers.Text;
using System.Text.Json.Nodes;
using Certwright.Shared;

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
            var detail = $"The profile '{request.Profile}' was asked for, but this CA offers no profiles.";
            throw new AcmeException($"{detail} Leave it out.")
            {
                Problem = new() { Type = AcmeProblem.Namespace + "invalidProfile", Detail = detail },
            };
        }

        // RFC 9773 section 5: only for a CA that lists renewalInfo.
        request = directory.RenewalInfo is null ? request with { Replaces = null } : request;
        try
        {
            var response = await SendAsync(
                    new(AcmeStep.NewOrder, directory.NewOrder, request.ToPayload()),
                    cancellationToken
                )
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
        AcmeOrder.Read(await SendAsync(new(AcmeStep.Order, url), cancellationToken).ConfigureAwait(false), url);

    /// <summary>
    /// Polls until the order is neither pending nor processing. An invalid order is returned, not thrown. One that the
    /// CA leaves pending after a failed challenge is returned as invalid.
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
        var watch = new OrderWatch(this, order);
        return order.IsSettled
            ? Task.FromResult(order)
            : Poller.WaitAsync(
                new(AcmeStep.Order, order.Url),
                response => watch.ReadIfSettledAsync(response, cancellationToken),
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

        var payload = new JsonObject { ["csr"] = Base64Url.EncodeToString(csr.Der.Span) };
        var request = new AcmeRequest(AcmeStep.Finalize, order.Finalize, payload) { SendOnce = true };
        for (var repeats = 0; ; repeats++)
        {
            try
            {
                return AcmeOrder.Read(await SendAsync(request, cancellationToken).ConfigureAwait(false), order.Url);
            }
            catch (AcmeException e) when (ReplyPolicy.Judge(e).IsPassing)
            {
                var mayRepeat = ReplyPolicy.ShouldRepeat(e, repeats, _connection.Time.GetUtcNow(), out var wait);
                await Task.Delay(mayRepeat ? wait : TimeSpan.Zero, _connection.Time, cancellationToken)
                    .ConfigureAwait(false);
                var current = await TryReadAsync(
                        new(AcmeStep.Order, order.Url),
                        response => AcmeOrder.Read(response, order.Url),
                        cancellationToken
                    )
                    .ConfigureAwait(false);
                if (current?.Status is AcmeStatus.Processing or AcmeStatus.Valid or AcmeStatus.Invalid)
                {
                    return current;
                }

                // A replica may show an order that was ready as pending again.
                if (
                    !mayRepeat
                    || current is null
                    || (current.Status != AcmeStatus.Ready && order.Status != AcmeStatus.Ready)
                )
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
    /// Gets a certificate in one call: orders, validates the names that need it, finalizes and downloads.
    /// </summary>
    /// <exception cref="AcmeException">
    /// The CA refused; for a failed challenge, the problem is that challenge's, with its name.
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
    private async Task<T?> TryReadAsync<T>(
        AcmeRequest request,
        Func<AcmeResponse, T?> read,
        CancellationToken cancellationToken
    )
        where T : class
    {
        try
        {
            return read(await SendAsync(request, cancellationToken).ConfigureAwait(false));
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
