using Certwright.Tenants;

namespace Certwright.AspNetCore.Admin;

/// <summary>Adds up sites' schedules in one pass and constant memory. It reads no certificate.</summary>
internal sealed class Tally(DateTimeOffset now)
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

    public void Add(Site site)
    {
        var schedule = site.Schedule;
        ref var count = ref schedule?.Failing == true
            ? ref _failing
            : ref schedule?.ExpiresAt is null
                ? ref _pending
                : ref schedule.RenewAt <= now || schedule.ExpiresAt <= now ? ref _due : ref _valid;
        count++;
        _expired += schedule?.ExpiresAt <= now && !SiteStages.AwaitsCustomer(site) ? 1 : 0;
        Mark(_expiries, schedule?.ExpiresAt);
        Mark(_renewals, schedule?.RenewAt);
        if (schedule?.Failing == true && _urgent.Add(site) && _urgent.Count > MaxFailing)
        {
            _urgent.Remove(_urgent.Max!);
        }
    }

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

    private void Mark(int[] days, DateTimeOffset? time)
    {
        if (
            time is { } then
            && Math.Max(0, DateOnly.FromDateTime(then.UtcDateTime).DayNumber - _today.DayNumber) is < Days and var day
        )
        {
            days[day]++;
        }
    }
}
