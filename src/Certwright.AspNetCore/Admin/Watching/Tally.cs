using Certwright.Sites;
using Certwright.Tenants;

namespace Certwright.AspNetCore.Admin;

/// <summary>Adds up sites' schedules in constant memory. It reads no certificate.</summary>
internal sealed class Tally(DateTimeOffset now) : ISurveyTally
{
    private const int Days = 91;
    private const int MaxFailing = 20;

    private readonly DateOnly _today = DateOnly.FromDateTime(now.UtcDateTime);
    private readonly int[] _expiries = new int[Days];
    private readonly int[] _renewals = new int[Days];
    private readonly SortedSet<Site> _urgent = new(
        Comparer<Site>.Create(
            (a, b) =>
                Deadline(a).CompareTo(Deadline(b)) is not 0 and var order
                    ? order
                    : string.CompareOrdinal(a.Subject.Value, b.Subject.Value)
        )
    );

    private int _valid;
    private int _due;
    private int _pending;
    private int _failing;
    private int _expired;

    public void Add(SiteCount count)
    {
        if (count.Failing)
        {
            _failing += count.Sites;
        }
        else if (count.ExpiresOn is null)
        {
            _pending += count.Sites;
        }
        else
        {
            _due += count.Due;
            _valid += count.Sites - count.Due;
        }

        Mark(_expiries, count.ExpiresOn, count.Sites);
        Mark(_renewals, count.RenewsOn, count.Sites);
    }

    public void AddFailing(Site site)
    {
        if (_urgent.Add(site) && _urgent.Count > MaxFailing)
        {
            _urgent.Remove(_urgent.Max!);
        }
    }

    public void AddExpired(Site site) => _expired += SiteStages.AwaitsCustomer(site) ? 0 : 1;

    public SummaryReply ToReply(Caller caller) =>
        new(
            Wire.Time(now)!.Value,
            new(_valid + _due + _pending + _failing, _valid, _due, _pending, _failing, _expired),
            [
                .. Enumerable
                    .Range(0, Days)
                    .Select(day => new DayCount(_today.AddDays(day), _expiries[day], _renewals[day])),
            ],
            [
                .. _urgent.Select(site => new FailingSite(
                    site.Subject.Value,
                    site.Tenant,
                    Wire.Time(site.Schedule!.ExpiresAt),
                    Disclosure.Of(CauseOf(site), caller).ToReply()
                )),
            ]
        );

    // A site that never had a certificate has no visitors to lose.
    private static DateTimeOffset Deadline(Site site) => site.Schedule?.ExpiresAt ?? DateTimeOffset.MaxValue;

    private static SiteError CauseOf(Site site) =>
        SiteNotes.Peek(site)?.LastError
        ?? new("The site's state could not be read.")
        {
            Remedy = "Its own status says why.",
            RetryAt = site.Schedule!.DueAt,
        };

    private void Mark(int[] days, DateOnly? date, int sites)
    {
        if (date is { } then && Math.Max(0, then.DayNumber - _today.DayNumber) is < Days and var day)
        {
            days[day] += sites;
        }
    }
}
