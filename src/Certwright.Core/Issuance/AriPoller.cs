using Certwright.Accounts;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;

namespace Certwright.Issuance;

/// <summary>Asks the CA when to renew (RFC 9773). No answer is no failure: the lifetime then decides.</summary>
internal sealed class AriPoller(
    AcmeClients clients,
    AriCoverage coverage,
    CaOutages outages,
    EventBus events,
    TimeProvider time
)
{
    private static readonly TimeSpan ShortestWait = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan UsualWait = TimeSpan.FromHours(6);
    private static readonly TimeSpan LongestWait = TimeSpan.FromDays(1);

    public static bool IsDue(RenewalState state, DateTimeOffset now)
    {
        var isInUse =
            state is { Unfit: false, Unsaved: false, Certificate: { } certificate } && certificate.ExpiresAt > now;
        return isInUse && (state.Notes.Ari is not { } known || known.AskAt <= now);
    }

    /// <summary>Whether the site's own job should ask, which it need not while the rounds do.</summary>
    public async ValueTask<bool> ShouldAskAsync(RenewalState state, CancellationToken cancellationToken)
    {
        if (state.IsKept || !IsDue(state, time.GetUtcNow()))
        {
            return false;
        }

        return state.Notes.Ari is not { } known
            || !await coverage.CoversAsync(state.Site, known.Round, cancellationToken).ConfigureAwait(false)
            || coverage.WasPassedOver(state.Site, known.Round);
    }

    /// <summary>Whether so many requests have failed that the site's CA is not being asked.</summary>
    public bool IsCaDown(RenewalState state) => state.Issuer is { } ca && outages.IsDown(ca, CaService.RenewalInfo);

    /// <param name="state">A site with a certificate from one of its CAs.</param>
    /// <param name="justIssued">
    /// A window that has begun is then set aside, or a faulty CA would have us renew without end.
    /// </param>
    /// <param name="cancellationToken">Stops the request.</param>
    public async Task<RenewalState> PollAsync(RenewalState state, bool justIssued, CancellationToken cancellationToken)
    {
        if (state is not { Issuer: { } ca, Certificate: { } certificate })
        {
            return state;
        }

        var now = time.GetUtcNow();
        var before = state.Notes.Ari ?? new(now, null, null, null);
        AriState after;
        try
        {
            outages.ThrowIfDown(ca, CaService.RenewalInfo);
            after = await FetchAsync(ca, certificate).ConfigureAwait(false);
            outages.NoteAnswer(ca, CaService.RenewalInfo);
        }
        catch (Exception e) when (e is AcmeException or CertwrightException)
        {
            outages.NoteFailure(ca, CaService.RenewalInfo, e);
            events.WarnOnce(
                null,
                $"{ca.Directory} could not be asked when to renew, "
                    + "so certificates are renewed by their lifetime and the last window that it gave."
            );

            // RFC 9773, section 4.3.3: the client has used up its quick tries, so the error counts as a lasting one.
            after = before with { AskAt = now + UsualWait };
        }

        if (!await coverage.CoversAsync(state.Site, after.Round, cancellationToken).ConfigureAwait(false))
        {
            after = after with { Round = AriRound.None };
        }

        if (after is { ExplanationUrl: { } url, Start: { } start } && url != before.ExplanationUrl)
        {
            events.Warn(
                state.Site,
                $"The CA asks for a renewal from {SiteError.Show(start)}, and explains why at {url}"
            );
        }

        return state with
        {
            Notes = state.Notes with { Ari = after },
        };

        async Task<AriState> FetchAsync(CaSettings issuer, SiteCertificate leaf)
        {
            var client = await clients.GetAsync(issuer, cancellationToken).ConfigureAwait(false);
            if (
                leaf.AriId is not { } id
                || (await client.GetDirectoryAsync(cancellationToken).ConfigureAwait(false)).RenewalInfo is null
            )
            {
                return before with { AskAt = now + LongestWait };
            }

            return Apply(
                await client.GetRenewalInfoAsync(id, cancellationToken).ConfigureAwait(false),
                before,
                justIssued,
                now
            );
        }
    }

    private static AriState Apply(RenewalInfo? info, AriState before, bool justIssued, DateTimeOffset now)
    {
        if (info is null)
        {
            // Just after issuing, the CA may only be lagging.
            return before with { AskAt = now + UsualWait, IsUnknownToCa = !justIssued && before.Start is null };
        }

        var askAt =
            now
            + TimeSpan.FromTicks(
                Math.Clamp((info.RetryAfter ?? UsualWait).Ticks, ShortestWait.Ticks, LongestWait.Ticks)
            );
        if (justIssued && info.Start <= now)
        {
            return before with { AskAt = RenewalTime.Later(askAt, now + UsualWait) };
        }

        // A window that we knew of and let pass is only a late renewal.
        var wasOver = info.End == before.End ? before.WasOver : info.End <= now;
        return new(askAt, info.Start, info.End, info.ExplanationUrl?.AbsoluteUri)
        {
            WasOver = wasOver,
            Round = AriCoverage.RoundFor(askAt - now),
        };
    }
}
