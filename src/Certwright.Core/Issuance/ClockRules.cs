using System.Collections.Concurrent;
using Certwright.Accounts;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Events;

namespace Certwright.Issuance;

/// <summary>What an order does when this machine and the CA disagree about the time.</summary>
internal sealed class ClockRules(AcmeClients clients, ClockWatch clock, EventBus events, TimeProvider time)
{
    private const string SetTheClock = "Set whichever clock is wrong, as with NTP.";

    private static readonly TimeSpan UsualLifetime = TimeSpan.FromDays(90);

    // A CA that does not backdate is often a few seconds ahead.
    private static readonly TimeSpan Tolerance = TimeSpan.FromMinutes(1);

    // By site, the certificate that this process set out to replace although the CA's clock said that it was not due.
    private readonly ConcurrentDictionary<DomainName, string> _replacedEarly = new();

    /// <summary>
    /// Refuses a renewal that only our fast clock asks for, when the new certificate would look no better by it.
    /// </summary>
    public async Task ThrowIfFutileAsync(OrderContext context, CaSettings ca, CancellationToken cancellationToken)
    {
        var state = context.State;
        if (
            context.Request.Force
            || state is not { Certificate: { } current, RenewAt: { } renewAt }
            || state.Issuer != ca
        )
        {
            return;
        }

        var now = time.GetUtcNow();
        if (current.ExpiresAt <= now)
        {
            // Nobody asks for renewal information about an expired certificate, so the CA has not told its time yet.
            var client = await clients.GetAsync(ca, cancellationToken).ConfigureAwait(false);
            await client.GetDirectoryAsync(cancellationToken).ConfigureAwait(false);
        }

        var ahead = clock.AheadOf(ca.Directory.Id);
        if (ahead < renewAt - current.IssuedAt || state.IsDue(now - ahead))
        {
            return;
        }

        var wouldLookExpired = ahead >= current.Lifetime && ahead >= UsualLifetime;
        if (wouldLookExpired || _replacedEarly.GetOrAdd(state.Site.Subject, current.Serial) != current.Serial)
        {
            throw new CertwrightException(
                $"{ClockWatch.Describe(ahead, ca.Directory.Id)} By the CA's, the certificate is not due, "
                    + "so nothing was ordered."
            )
            {
                Remedy = SetTheClock,
            };
        }
    }

    /// <summary>Leaves a new certificate in its order when it has expired by our clock, or cannot be used yet.</summary>
    /// <exception cref="CertificateHeldException">The one in use serves until the new one is valid.</exception>
    public void ThrowIfOutOfItsTime(RenewalState state, SiteCertificate issued)
    {
        var now = time.GetUtcNow();
        if (issued.ExpiresAt <= now)
        {
            throw new CertwrightException(
                "The certificate that the CA sent has expired by this machine's clock, so it stays in its order. "
                    + ClockWatch.Describe(clock.AheadOf(issued.DirectoryUrl), issued.DirectoryUrl)
            )
            {
                Remedy = SetTheClock,
            };
        }

        var wait = issued.IssuedAt - now;
        if (wait <= Tolerance)
        {
            return;
        }

        var problem =
            $"The new certificate is not valid until {SiteError.Show(issued.IssuedAt)}, "
            + "so the CA's clock is ahead of this machine's.";
        if (state.Certificate is not { } current || !CanBridge(state, current, issued.IssuedAt, now))
        {
            events.Warn(state.Site, $"{problem} Clients may refuse it until then. {SetTheClock}");
            return;
        }

        var held = $"{problem} The old one is served until then.";
        events.WarnOnce(state.Site, held);
        throw new CertificateHeldException(held)
        {
            Remedy = SetTheClock,
            RetryAt = RenewalTime.Earlier(issued.IssuedAt, current.ExpiresAt),
        };
    }

    private static bool CanBridge(RenewalState state, SiteCertificate current, DateTimeOffset start, DateTimeOffset now)
    {
        var isGood =
            state.Mismatch is not (Mismatch.Revoked or Mismatch.Key)
            && current.IssuedAt <= now + Tolerance
            && current.ExpiresAt > now;

        // If it is our clock that is slow, a long wait ends that much later than we think.
        var wait = start - now;
        return isGood && (wait <= TimeSpan.FromDays(1) || current.ExpiresAt - start > wait);
    }
}
