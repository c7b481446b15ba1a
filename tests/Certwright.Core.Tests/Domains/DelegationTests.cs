using Certwright.Dns;
using static Certwright.Core.Tests.Domains.DomainWorld;

namespace Certwright.Core.Tests.Domains;

public sealed class DelegationTests : IAsyncLifetime
{
    private const string Wildcard = "*.customer.com";
    private const string Record = "_acme-challenge.customer.com";

    private readonly DomainWorld _world = new(
        new
        {
            cname = Edge,
            delegationZone = Zone,
            removeAfter = "30d",
        }
    );

    public Task InitializeAsync()
    {
        _world.UseDns01(new OneZone(), besideHttp: true);
        return Task.CompletedTask;
    }

    public async Task DisposeAsync() => await _world.DisposeAsync();

    [Fact]
    public async Task A_wildcard_waits_for_its_delegation_and_is_told_the_record()
    {
        var wanted = (await _world.Tenant.AddAsync(new(Wildcard))).Records.Single(each => each.Purpose == "delegation");
        Assert.Equal((Record, "CNAME", "delegation-missing"), (wanted.Name, wanted.Type, wanted.Code));

        _world.Delegate("customer.com", tenant: "another");
        var waiting = await _world.Tenant.VerifyAsync(Wildcard);
        Assert.Equal((SiteStage.Waiting, "delegation-missing"), (waiting.Stage, waiting.LastError.Code));
        Assert.Contains(wanted.Value, waiting.LastError.Remedy);
        Assert.Equal(0, _world.Ca.OrderCount);

        _world.Dns.Set(Record, RecordType.Cname, wanted.Value);
        var served = await _world.RunAsync(Wildcard, days: 0.001);
        Assert.Equal((SiteStage.Active, null), (served.Stage, served.LastError?.Message));
    }

    [Fact]
    public async Task A_wildcard_that_loses_its_delegation_has_left_only_once_its_visitors_have()
    {
        const string AnyName = "certwright-any-name.customer.com";
        _world.Delegate("customer.com");
        _world.Dns.Set(AnyName, RecordType.Cname, Edge);
        await _world.Tenant.AddAsync(new(Wildcard));
        await _world.RunAsync(Wildcard);

        _world.Dns.Clear(Record);
        await _world.RunAsync(Wildcard, days: 1);
        var served = await _world.RunAsync(Wildcard, days: 31);
        Assert.Equal((SiteStage.Active, "delegation-missing"), (served?.Stage, served?.LastError.Code));

        _world.Dns.Point(AnyName, Stranger);
        Assert.Equal(SiteStage.Moved, (await _world.RunAsync(Wildcard, days: 1)).Stage);
    }
}
