using System.Collections.Concurrent;
using Certwright.Sites;

namespace Certwright.Issuance;

/// <summary>
/// Says which sites the rounds of renewal information ask about, and whether those rounds are being made.
/// </summary>
internal sealed class AriCoverage(Checkpoints checkpoints, DeclaredSites declared, TimeProvider time)
{
    /// <summary>A CA that wants to be asked sooner than this is not worth a pass over every site.</summary>
    public static readonly TimeSpan ShortestWait = TimeSpan.FromHours(3);

    // Let's Encrypt's six hours vary by a fifth.
    private static readonly TimeSpan LongestOfHours = TimeSpan.FromHours(9);

    private readonly ConcurrentDictionary<AriRound, PassState> _lastSeen = new();

    public static string NameOf(AriRound round) => round == AriRound.Daily ? "ari-daily" : "ari-hours";

    public static TimeSpan UsualWaitOf(AriRound round) => TimeSpan.FromHours(round == AriRound.Daily ? 24 : 6);

    public static AriRound RoundFor(TimeSpan wait)
    {
        if (wait < ShortestWait)
        {
            return AriRound.None;
        }

        return wait <= LongestOfHours ? AriRound.Hours : AriRound.Daily;
    }

    /// <summary>The site with a schedule that needs no rounds, for a manager that may have none.</summary>
    public static Site WithoutRounds(Site site)
    {
        if (
            SiteNotes.Peek(site) is not { Ari: { Round: not AriRound.None } ari } notes
            || site.Schedule is not { } schedule
        )
        {
            return site;
        }

        var alone = schedule with
        {
            DueAt = ari.AskAt < schedule.DueAt ? ari.AskAt : schedule.DueAt,
            Notes = (notes with { Ari = ari with { Round = AriRound.None } }).ToJson(),
        };
        return site with { Schedule = alone };
    }

    /// <summary>
    /// Whether the site can be left to the round. It cannot where nobody makes that round, as beside nodes of release
    /// 1.0.0, nor when its host declares it: any node may make a round, and only this one may know the site.
    /// </summary>
    public async ValueTask<bool> CoversAsync(Site site, AriRound round, CancellationToken cancellationToken)
    {
        try
        {
            return round != AriRound.None
                && declared.WithSubject(site.Subject) is null
                && await checkpoints.AreKeptAsync(cancellationToken).ConfigureAwait(false)
                && await IsCurrentAsync(round, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            // The rounds warn of a checkpoint that cannot be read. It must not stop a renewal.
            return false;
        }
    }

    /// <summary>
    /// Whether the latest round left the site to its job, as it does with one that is due or that it makes due.
    /// </summary>
    public bool WasPassedOver(Site site, AriRound round) =>
        _lastSeen.TryGetValue(round, out var latest)
        && site.Schedule?.DueAt <= (latest.IsOpen ? time.GetUtcNow() : latest.EndedAt);

    /// <summary>Whether the round is under way, or not yet due again. It reads nothing while that is known.</summary>
    public async ValueTask<bool> IsCurrentAsync(AriRound round, CancellationToken cancellationToken)
    {
        if (_lastSeen.TryGetValue(round, out var known) && IsCurrent(known))
        {
            return true;
        }

        var checkpoint = await checkpoints.ReadAsync(NameOf(round), cancellationToken).ConfigureAwait(false);
        return IsCurrent(_lastSeen[round] = checkpoint.State);
    }

    /// <summary>For the node that has just made a round, whose own hold on it says nothing any more.</summary>
    public void Forget(AriRound round) => _lastSeen.TryRemove(round, out _);

    private bool IsCurrent(PassState state)
    {
        var now = time.GetUtcNow();
        return state.IsHeld(now) || state.IsResting(now);
    }
}
