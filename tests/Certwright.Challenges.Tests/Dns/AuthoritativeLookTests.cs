using System.Net;
using Certwright.Dns;

namespace Certwright.Challenges.Tests.Dns;

public sealed class AuthoritativeLookTests
{
    [Fact]
    public async Task A_resolver_that_still_says_no_such_name_delays_neither_the_challenge_nor_the_order()
    {
        // The machine's resolver knows the zone's server, and nothing of the customer's new records.
        const string Head = "@ SOA ns hostmaster 1 3600 600 86400 86400\n@ NS ns\nns A 127.0.0.1\n";
        await using var stale = await Bind.StartAsync(new Dictionary<string, string> { ["example.com"] = Head });
        await using var own = await Bind.StartAsync(
            new Dictionary<string, string> { ["example.com"] = Head + "shop A 127.0.0.1" }
        );
        await using var ca = await Pebble.StartAsync(new() { SkipValidation = true, DnsServer = own.Server });
        await using var rig = new Rig(
            $"'directoryUrl':'{ca.DirectoryUrl}','selfCheck':'require','onboarding':{{'addresses':['127.0.0.1'],'ownership':true}}"
        );
        rig.Options.HttpHandler = new LoopbackOnlyHandler(ca.CaBundlePem);
        var resolvers = rig.Engine.Part<DnsResolvers>();
        (resolvers.SystemResolvers, resolvers.NameServerPort) = (() => [IPEndPoint.Parse(stale.Server)], own.Port);
        var tenant = rig.Engine.ForTenant("t1");

        var challenge = (await tenant.AddAsync(new("shop.example.com"))).Records[0];
        await own.UpdateAsync("example.com", $"update add {challenge.Name}. 60 TXT \"{challenge.Value}\"");
        var status = await rig.Engine.VerifyAsync("shop.example.com");

        Assert.Equal((SiteStage.Active, null), (status.Stage, status.LastError));
        Assert.All(status.Records, record => Assert.True(record.Found));
    }
}
