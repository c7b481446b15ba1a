namespace Certwright.Acme;

/// <summary>Tells from each poll of an order whether the wait for it is over.</summary>
internal sealed class OrderWatch(AcmeAccount account, AcmeOrder start)
{
    // Most orders settle by then, and cost no further request.
    private const int PollsBeforeLookingCloser = 4;

    private int _polls;
    private int _validated;

    /// <summary>Null while it is in progress.</summary>
    public async Task<AcmeOrder?> ReadIfSettledAsync(AcmeResponse response, CancellationToken cancellationToken)
    {
        var order = AcmeOrder.Read(response, start.Url);
        if (start.Status == AcmeStatus.Processing && order.Status is AcmeStatus.Pending or AcmeStatus.Ready)
        {
            // A replica that has not seen the CSR yet.
            return null;
        }

        if (order.Status != AcmeStatus.Pending || ++_polls <= PollsBeforeLookingCloser)
        {
            return order.IsSettled ? order : null;
        }

        // At step-ca a failure shows only on the challenge, and the order stays pending until it expires.
        for (; _validated < order.Authorizations.Count; _validated++)
        {
            var authorization = await account
                .GetAuthorizationAsync(order.Authorizations[_validated], cancellationToken)
                .ConfigureAwait(false);
            if (authorization.Status != AcmeStatus.Valid)
            {
                return authorization.HasFailed
                    ? order with
                    {
                        Status = AcmeStatus.Invalid,
                        Error = authorization.Error,
                    }
                    : null;
            }
        }

        return null;
    }
}
