using Certwright.Configuration;
using Certwright.Issuance;

namespace Certwright.Certificates;

/// <summary>A site beside its stored certificate, which is the truth about whether it is due.</summary>
internal sealed record RenewalState(SitePlan Plan, SiteCertificate? Certificate, SiteNotes Notes)
{
    public Site Site => Plan.Site;

    /// <summary>Whether the certificate must be replaced whatever its age: other names, key or CA than the site asks for, or revoked.</summary>
    public bool Unfit { get; init; }

    /// <summary>Whether the store has yet to take the certificate.</summary>
    public bool Unsaved { get; init; }

    /// <summary>The CA, among the site's, that the certificate is from.</summary>
    public CaSettings? Issuer => Plan.Cas.FirstOrDefault(ca => ca.Directory.Id == Certificate?.DirectoryUrl);

    public DateTimeOffset? RenewAt =>
        Certificate is { } c
            ? RenewalTime.Of(
                c.IssuedAt,
                c.ExpiresAt,
                c.Facts.Jitter,
                Notes.Ari,
                Plan.Settings.RenewOffset,
                Plan.Settings.RenewStagger
            )
            : null;

    public static async Task<RenewalState> ReadAsync(
        EngineParts engine,
        Site site,
        CancellationToken cancellationToken
    ) =>
        await Of((await engine.Config.GetAsync(cancellationToken).ConfigureAwait(false)).PlanFor(site))
            .WithStoredAsync(engine, cancellationToken)
            .ConfigureAwait(false);

    public async Task<RenewalState> WithStoredAsync(EngineParts engine, CancellationToken cancellationToken)
    {
        var certificate = await engine.Shelf.LoadAsync(Plan, cancellationToken).ConfigureAwait(false);
        var state = With(certificate, pairChecked: false);
        return state with
        {
            Unsaved = certificate is not null && certificate == engine.Shelf.Unsaved.GetValueOrDefault(Site.Subject),
            Unfit =
                state.Unfit
                || (certificate is not null && Plan.Problems.Count == 0 && !OrderKey.Fits(engine, Plan, certificate)),
        };
    }

    /// <summary>Before the store is read. An edit may be the mend, so it ends our own back-off.</summary>
    public static RenewalState Of(SitePlan plan)
    {
        var notes = SiteNotes.Of(plan.Site);
        return new(
            plan,
            null,
            notes.Fingerprint == plan.Fingerprint
                ? notes
                : notes with
                {
                    Fingerprint = plan.Fingerprint,
                    RetryAt = null,
                    FailedType = null,
                }
        );
    }

    public RenewalState With(SiteCertificate? certificate, bool pairChecked)
    {
        if (certificate is null)
        {
            return this with { Certificate = null, Unfit = false };
        }

        var pair = SitePlan.Hash(certificate.PrivateKeyPem + certificate.Serial);
        var matches = pairChecked || Notes.Pair == pair || KeyMatches(certificate);
        var notes =
            Notes.Serial == certificate.Serial
                ? Notes
                : Notes with
                {
                    Serial = certificate.Serial,
                    Ari = null,
                    WarnedAt = null,
                };
        var next = this with
        {
            Certificate = certificate,
            Notes = notes with { Directory = certificate.DirectoryUrl, Pair = matches ? pair : null },
        };
        return next with
        {
            Unfit =
                !matches
                || certificate.Revoked
                || next.Issuer is null
                || !certificate.Altnames.ToHashSet().SetEquals(Site.Altnames)
                || (Plan.Settings.CsrFile is null && certificate.PrivateKeyPem is null)
                || (
                    Plan.Settings is { KeyFile: null, CsrFile: null, ServerKeyType: { } wanted }
                    && wanted != certificate.KeyType
                ),
        };
    }

    public bool IsDue(DateTimeOffset now) => Certificate is null || Unfit || Unsaved || RenewAt <= now;

    /// <summary>The schedule that says all this; <paramref name="wait"/> is when a site that could not be done is to be tried again.</summary>
    public SiteSchedule ToSchedule(DateTimeOffset now, DateTimeOffset? wait)
    {
        var next =
            RenewAt is { } renewAt && !IsDue(now)
                ? RenewalTime.Earlier(renewAt, Notes.Ari?.AskAt ?? now)
                : DateTimeOffset.MaxValue;

        // However long a wait is, the site is looked at daily, so that a coming expiry is warned of.
        var dueAt = RenewalTime.Earlier(
            wait is { } time ? RenewalTime.Earlier(time, next > now ? next : time) : next,
            now.AddDays(1)
        );
        return new()
        {
            DueAt = DateTimeOffset.FromUnixTimeMilliseconds(
                dueAt.AddTicks(TimeSpan.TicksPerMillisecond - 1).ToUnixTimeMilliseconds()
            ),
            RenewAt = RenewAt,
            ExpiresAt = Certificate?.ExpiresAt,
            Failing = Notes.Error is not null,
            Notes = Notes.ToJson(),
        };
    }

    // Greenlock saves the key before it has the certificate, so its stores can hold a pair that does not match.
    private static bool KeyMatches(SiteCertificate certificate)
    {
        using var key = certificate.LoadKey();
        return key is null || certificate.Facts.IsFor(key.PublicKey);
    }
}
