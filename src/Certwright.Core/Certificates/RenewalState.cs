using Certwright.Configuration;
using Certwright.Issuance;

namespace Certwright.Certificates;

/// <summary>Why a certificate must be replaced whatever its age.</summary>
internal enum Mismatch
{
    None,
    Revoked,
    Names,
    Ca,

    /// <summary>
    /// Its key is missing, is not the certificate's, or is not the one or of the type that the site asks for.
    /// </summary>
    Key,
}

/// <summary>A site beside its stored certificate, which is the truth about whether it is due.</summary>
internal sealed record RenewalState(SitePlan Plan, SiteCertificate? Certificate, SiteNotes Notes)
{
    public Site Site => Plan.Site;

    public Mismatch Mismatch { get; init; }

    public bool Unfit => Mismatch != Mismatch.None;

    /// <summary>Whether the store has yet to take the certificate.</summary>
    public bool Unsaved { get; init; }

    /// <summary>Whether a forced renewal left an order behind, which is finished although nothing is due.</summary>
    public bool HasKeptOrder { get; init; }

    /// <summary>The CA, among the site's, that the certificate is from.</summary>
    public CaSettings? Issuer => Plan.Cas.FirstOrDefault(ca => ca.Directory.Id == Certificate?.DirectoryUrl);

    /// <summary>Whether the setting <c>issue</c> keeps the certificate from being renewed in the usual way.</summary>
    public bool IsKept { get; init; }

    public DateTimeOffset? RenewAt =>
        Certificate switch
        {
            null => null,
            _ when IsKept => UploadRules.ReplacementTime(Plan, Certificate),
            _ => RenewalTimeOf(Certificate),
        };

    private bool IsInRounds => Notes.Ari is { Round: not AriRound.None };

    /// <summary>The state before the store is read. An edit may be the fix, so it ends our own back-off.</summary>
    public static RenewalState Of(SitePlan plan, DateTimeOffset now)
    {
        var notes = TrustedNotes.AsOf(plan.StoredNotes ?? throw new NewerFormatException(), now);
        if (notes.Fingerprint != plan.Fingerprint)
        {
            notes = notes with { Fingerprint = plan.Fingerprint, RetryAt = null, FailedType = null };
            notes = notes.Look is { IsFailing: true } look ? notes with { Look = look with { NextAt = now } } : notes;
        }

        if (notes.Look is not null && !plan.MayLook)
        {
            notes = notes with { Look = null, OwnCheckFailed = false };
        }

        return new(plan, null, notes);
    }

    /// <param name="certificate">The site's certificate, if any.</param>
    /// <param name="pairChecked">Whether its key is known to match, which saves parsing the key.</param>
    public RenewalState With(SiteCertificate? certificate, bool pairChecked)
    {
        if (certificate is null)
        {
            return this with { Certificate = null, Mismatch = Mismatch.None, IsKept = false };
        }

        var pair = SitePlan.Hash(certificate.PrivateKeyPem + certificate.Serial);
        var pairMatches = pairChecked || Notes.Pair == pair || KeyMatches(certificate);
        var notes = Notes with
        {
            Directory = certificate.DirectoryUrl,
            Pair = pairMatches ? pair : null,
            Owner = Site.Tenant,
            Revoked = certificate.Revoked,
        };
        if (notes.Serial != certificate.Serial)
        {
            notes = notes with { Serial = certificate.Serial, Ari = null, WarnedAt = null, Forced = false };
        }

        var isKept = pairMatches && UploadRules.Keeps(Plan, certificate);
        var mismatch = isKept ? Mismatch.None : FindMismatch(certificate);
        return this with
        {
            Certificate = certificate,
            IsKept = isKept,
            Notes = notes,
            HasKeptOrder = HasKeptOrder && notes.Forced,
            Mismatch = pairMatches ? mismatch : Mismatch.Key,
        };
    }

    public bool IsDue(DateTimeOffset now) =>
        Plan.Issue != IssueMode.Never && (Certificate is null || Unfit || Unsaved || HasKeptOrder || RenewAt <= now);

    /// <summary>The schedule that says all this.</summary>
    /// <param name="now">The time.</param>
    /// <param name="retryAt">When a site that could not be done is to be tried again.</param>
    public SiteSchedule ToSchedule(DateTimeOffset now, DateTimeOffset? retryAt) =>
        new()
        {
            DueAt =
                retryAt is null && RestsUntilRenewal(now)
                    ? RenewAt!.Value
                    : RoundUpToMilliseconds(RenewalTime.Earlier(NextLook(now, retryAt), LatestLook(now))),
            RenewAt = RenewAt,
            ExpiresAt = Certificate?.ExpiresAt,
            Failing = Notes.Error is not null,
            Notes = NotesAsText(),
        };

    // Managers keep milliseconds, and a site must not be due before its time.
    private static DateTimeOffset RoundUpToMilliseconds(DateTimeOffset time) =>
        DateTimeOffset.FromUnixTimeMilliseconds(
            time.AddTicks(TimeSpan.TicksPerMillisecond - 1).ToUnixTimeMilliseconds()
        );

    // Greenlock saves the key before it has the certificate, so its stores can hold a pair that does not match.
    private static bool KeyMatches(SiteCertificate certificate)
    {
        using var key = certificate.LoadKey();
        return key is null || certificate.Facts.IsFor(key.PublicKey);
    }

    private DateTimeOffset RenewalTimeOf(SiteCertificate certificate) =>
        RenewalTime.Of(
            certificate.IssuedAt,
            certificate.ExpiresAt,
            certificate.Facts.Jitter,
            Notes.Ari,
            Plan.Settings.RenewOffset,
            Plan.Settings.RenewStagger
        );

    // An error is written anew, since reading it may have cut a secret out.
    private string NotesAsText() =>
        Notes.Error is null && Notes == Plan.StoredNotes && Site.Schedule?.Notes is { } stored
            ? stored
            : Notes.ToJson();

    // The rounds read the certificate in place of the daily look. They give no warning of expiry.
    private bool RestsUntilRenewal(DateTimeOffset now) =>
        IsInRounds
        && !IsKept
        && Notes.Look?.NextAt is null
        && !IsDue(now)
        && RenewAt <= Certificate?.ExpiresAt - (Certificate?.Lifetime / 6);

    // A look that outlasted its own pause is not repeated at once.
    private DateTimeOffset LatestLook(DateTimeOffset now) =>
        Notes.Look?.NextAt is { } next && next < now + StoredTime.LongestRest
            ? RenewalTime.Later(next, now.AddSeconds(1))
            : now + StoredTime.LongestRest;

    private DateTimeOffset NextLook(DateTimeOffset now, DateTimeOffset? retryAt)
    {
        if (RenewAt is not { } renewAt || IsDue(now))
        {
            return retryAt ?? DateTimeOffset.MaxValue;
        }

        var routine = IsKept || IsInRounds ? renewAt : RenewalTime.Earlier(renewAt, Notes.Ari?.AskAt ?? now);
        if (retryAt is not { } retry)
        {
            return routine;
        }

        return routine > now ? RenewalTime.Earlier(routine, retry) : retry;
    }

    private Mismatch FindMismatch(SiteCertificate certificate)
    {
        if (certificate.Revoked)
        {
            return Mismatch.Revoked;
        }

        var names = certificate.Altnames;
        if (!Identifiers.AreSame(names, Site.Altnames) && !Identifiers.AreSame(names, Identifiers.WithoutCovered(Site)))
        {
            return Mismatch.Names;
        }

        if (Plan.Cas.All(ca => ca.Directory.Id != certificate.DirectoryUrl))
        {
            return Mismatch.Ca;
        }

        var lacksKey = Plan.Settings.CsrFile is null && certificate.PrivateKeyPem is null;
        var wantsOtherType =
            Plan.Settings is { KeyFile: null, CsrFile: null, ServerKeyType: { } wanted }
            && wanted != certificate.KeyType;
        return lacksKey || wantsOtherType ? Mismatch.Key : Mismatch.None;
    }
}
