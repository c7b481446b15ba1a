using System.Collections.Concurrent;
using Certwright.Acme;
using Certwright.Configuration;

namespace Certwright.Accounts;

/// <summary>The parts of a CA whose outages are counted apart, so that a fault in ARI alone stops no order.</summary>
internal enum CaService
{
    Orders,
    RenewalInfo,
}

/// <summary>
/// Remembers that a CA is down, so that a fleet's sites need not each wait out a timeout to learn it.
/// </summary>
internal sealed class CaOutages(TimeProvider time)
{
    private const int FailuresUntilDown = 8;
    private const string NotAsked = nameof(NotAsked);
    private static readonly TimeSpan DownFor = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<(CaDirectory, CaService), Outage> _outages = new();

    /// <summary>Whether the failure comes from <see cref="ThrowIfDown"/>, so that no request was sent.</summary>
    public static bool WasNotAsked(Exception failure) => failure.Data.Contains(NotAsked);

    public bool IsDown(CaSettings ca, CaService service) =>
        _outages.TryGetValue((ca.Directory, service), out var outage) && outage.IsOn(time);

    public void ThrowIfDown(CaSettings ca, CaService service)
    {
        if (_outages.TryGetValue((ca.Directory, service), out var outage) && outage.IsOn(time))
        {
            throw new AcmeException(outage.Cause.Message, outage.Cause)
            {
                IsTransient = true,
                Data = { [NotAsked] = true },
            };
        }
    }

    public void NoteAnswer(CaSettings ca, CaService service) => _outages.TryRemove((ca.Directory, service), out _);

    public void NoteFailure(CaSettings ca, CaService service, Exception failure)
    {
        if (failure is not AcmeException cause || WasNotAsked(cause))
        {
            return;
        }

        if (!cause.IsTransient || cause is AcmeTimeoutException)
        {
            // A CA that refuses, or is slow to issue, is up.
            NoteAnswer(ca, service);
            return;
        }

        var first = new Outage(1, time.GetTimestamp(), cause);
        _outages.AddOrUpdate((ca.Directory, service), first, (_, old) => first with { Failures = old.Failures + 1 });
    }

    private sealed record Outage(int Failures, long At, AcmeException Cause)
    {
        public bool IsOn(TimeProvider time) => Failures >= FailuresUntilDown && time.GetElapsedTime(At) < DownFor;
    }
}
