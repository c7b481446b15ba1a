using Certwright.Storage;

namespace Certwright.Readiness;

/// <summary>How our own check has compared with the CA's.</summary>
internal enum CheckTrust
{
    Untried,

    /// <summary>Both passed, in this process's last order.</summary>
    Works,
    Contradicted,
}

/// <summary>
/// Remembers that the CA has validated a name that our own check could not reach, as happens behind NAT. A failed look
/// then does not stand in the way of somebody who asks for an order.
/// </summary>
internal sealed class Vantage(StoreProvider stores, TimeProvider time)
{
    private static readonly RecordId Id = new("onboarding", "check-contradicted");
    private static readonly TimeSpan WriteEvery = TimeSpan.FromHours(1);

    private Written? _written;

    public async Task<CheckTrust> GetTrustAsync(CancellationToken cancellationToken)
    {
        if (await IsUnreliableAsync(cancellationToken).ConfigureAwait(false))
        {
            return CheckTrust.Contradicted;
        }

        return _written is { IsReliable: true } ? CheckTrust.Works : CheckTrust.Untried;
    }

    /// <summary>It is only a hint, so a store that is down is no error.</summary>
    public async Task NoteAsync(bool isReliable, CancellationToken cancellationToken)
    {
        if (_written is { } last && last.IsReliable == isReliable && time.GetElapsedTime(last.At) < WriteEvery)
        {
            return;
        }

        _written = new(isReliable, time.GetTimestamp());
        try
        {
            var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
            if (!isReliable)
            {
                await records
                    .SetAsync(Id, new Contradiction(), RecordWrite.Transient, cancellationToken)
                    .ConfigureAwait(false);
            }
            else if (await IsUnreliableAsync(cancellationToken).ConfigureAwait(false))
            {
                await records.DeleteAsync(Id, cancellationToken).ConfigureAwait(false);
            }
        }
        catch (CertwrightException)
        {
            _written = null;
        }
    }

    private async Task<bool> IsUnreliableAsync(CancellationToken cancellationToken)
    {
        var records = await stores.GetSharedRecordsAsync(cancellationToken).ConfigureAwait(false);
        return await records.GetAsync<Contradiction>(Id, cancellationToken).ConfigureAwait(false) is not null;
    }

    private sealed record Written(bool IsReliable, long At);

    private sealed record Contradiction : VersionedRecord;
}
