using Certwright.Serving;

namespace Certwright.AspNetCore.Tests.Serving;

public sealed class ResumptionTests
{
    [Fact]
    public async Task A_busy_name_wins_a_place_and_resumes_after_many_other_names()
    {
        var fleet = new Fleet();
        await using var host = await TestHost.ServeAsync(fleet);
        var selector = host.App.Services.GetRequiredService<CertificateSelector>();
        await Parallel.ForAsync(0, SessionKeeper.Capacity, async (i, token) =>
        {
            fleet.Add($"early{i}.example.com");
            var early = await selector.SelectAsync($"early{i}.example.com", cancellationToken: token);
            early.ApplyTo(new());
            Assert.Null(early.Identity.Usage.Hold);
            early.ApplyTo(new());
            Assert.NotNull(early.Identity.Usage.Hold);
        });

        fleet.Add("busy.example.com");
        for (var i = 0; i < 10; i++)
        {
            await host.SerialAsync("busy.example.com");
        }

        Assert.Contains("New, TLSv1.3", await host.OpensslAsync("busy.example.com", "-sess_out", "ticket"));
        for (var i = 0; i < 100; i++)
        {
            Assert.Equal(fleet.Add($"late{i}.example.com"), await host.SerialAsync($"late{i}.example.com"));
        }

        Assert.Contains("Reused, TLSv1.3", await host.OpensslAsync("busy.example.com", "-sess_in", "ticket"));
        Assert.Null((await selector.SelectAsync("late99.example.com")).Identity.Usage.Hold);
    }

    [Fact]
    public void An_even_load_on_many_names_holds_few_places_and_a_busy_name_keeps_its_own()
    {
        using var keeper = new SessionKeeper();
        var random = new Random(1);
        var names = Enumerable.Range(0, 10_000).Select(_ => new SessionKeeper.Usage()).ToList();
        var busy = new SessionKeeper.Usage();
        StalledHandshake won = null;
        for (var visit = 0; visit < 60_000; visit++)
        {
            keeper.Count(visit % 300 == 0 ? busy : names[random.Next(names.Count)]);
            won ??= busy.Hold;
        }

        Assert.NotNull(won);
        Assert.Same(won, busy.Hold);
        Assert.InRange(names.Count(name => name.Hold is not null), 0, SessionKeeper.Capacity / 4);
    }
}
