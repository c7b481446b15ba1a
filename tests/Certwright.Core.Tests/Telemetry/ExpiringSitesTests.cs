using Certwright.Telemetry;

namespace Certwright.Core.Tests.Telemetry;

public sealed class ExpiringSitesTests
{
    [Fact]
    public void A_large_fleet_has_a_bounded_number_of_series_and_expired_sites_hide_no_valid_one()
    {
        var (sites, now) = (new ExpiringSites(), DateTimeOffset.UnixEpoch.AddYears(50));
        var hours = Enumerable.Range(-2000, 4000).ToArray();
        new Random(1).Shuffle(hours);

        foreach (var hour in hours)
        {
            sites.Add(new($"s{hour}", now.AddHours(hour), null), now);
        }

        Assert.Equal(
            Enumerable.Range(1 - ExpiringSites.MostExpired, ExpiringSites.MostExpired + ExpiringSites.MostValid),
            sites.Sites.Select(site => (int)(site.ExpiresAt - now).TotalHours).Order()
        );
        Assert.Equal(now.AddHours(-2000), sites.Nearest);
    }
}
