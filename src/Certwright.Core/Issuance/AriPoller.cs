using Certwright.Acme;
using Certwright.Certificates;

namespace Certwright.Issuance;

/// <summary>Asks the CA when to renew (RFC 9773). No answer is no failure: the lifetime then decides.</summary>
internal sealed class AriPoller(EngineParts engine)
{
    private static readonly TimeSpan Usual = TimeSpan.FromHours(6);
    private static readonly TimeSpan Longest = TimeSpan.FromDays(1);

    public static bool IsTime(RenewalState state, DateTimeOffset now) =>
        state is { Unfit: false, Unsaved: false, Certificate: { } certificate }
        && certificate.ExpiresAt > now
        && !(state.Notes.Ari?.AskAt > now);

    /// <param name="state">A site with a certificate from one of its CAs.</param>
    /// <param name="justIssued">A window that is already over is then set aside, or a faulty CA would have us renew without end.</param>
    /// <param name="cancellationToken">Stops the request.</param>
    public async Task<RenewalState> AskAsync(RenewalState state, bool justIssued, CancellationToken cancellationToken)
    {
        var (ca, now, old) = (state.Issuer!, engine.Time.GetUtcNow(), state.Notes.Ari);
        var advice = old ?? new(now, null, null, null);
        try
        {
            engine.AcmeClients.ThrowIfDown(ca, advice: true);
            var client = await engine.AcmeClients.ClientAsync(ca, cancellationToken).ConfigureAwait(false);
            var offered =
                state.Certificate!.AriId is not null
                && (await client.GetDirectoryAsync(cancellationToken).ConfigureAwait(false)).RenewalInfo is not null;
            var info = offered
                ? await client.GetRenewalInfoAsync(state.Certificate.AriId!, cancellationToken).ConfigureAwait(false)
                : null;
            var wait = TimeSpan.FromTicks(
                Math.Clamp(
                    (info?.RetryAfter ?? (offered ? Usual : Longest)).Ticks,
                    TimeSpan.TicksPerMinute,
                    Longest.Ticks
                )
            );
            advice =
                info is null ? advice with { AskAt = now + wait }
                : justIssued && info.Start <= now ? advice with { AskAt = now + (wait > Usual ? wait : Usual) }
                : new(now + wait, info.Start, info.End, info.ExplanationUrl?.AbsoluteUri);
            engine.AcmeClients.Note(ca, null, advice: true);
        }
        catch (Exception e) when (e is AcmeException or CertwrightException)
        {
            engine.AcmeClients.Note(ca, e, advice: true);
            engine.Events.WarnOnce(
                null,
                $"{ca.Directory} could not be asked when to renew, so certificates are renewed by their lifetime and its last advice."
            );

            // RFC 9773, section 4.3.3: the client has used up its quick tries, so the error counts as a lasting one.
            advice = advice with { AskAt = now + Usual };
        }

        if (advice is { ExplanationUrl: { } url, Start: { } start } && url != old?.ExplanationUrl)
        {
            engine.Events.Warn(
                state.Site,
                $"The CA asks for a renewal from {SiteError.Show(start)}, and explains why at {url}"
            );
        }

        return state with
        {
            Notes = state.Notes with { Ari = advice },
        };
    }
}
