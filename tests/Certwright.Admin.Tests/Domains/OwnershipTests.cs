namespace Certwright.Admin.Tests.Domains;

[Collection(nameof(SaasLab))]
public sealed class OwnershipTests(SaasLab lab) : Saas(lab)
{
    [Fact]
    public async Task A_squatter_who_claims_first_gets_nothing_and_blocks_nobody()
    {
        const string Name = "wanted.example.com";
        await StartAsync(Onboarding(ownership: true));
        var (squatter, owner) = (await SignInAsync("squatter"), await SignInAsync("owner"));
        await Pebble.SetCnameAsync(Name, SaasLab.Edge);
        Assert.Equal("unverified", (await squatter.AddAsync(Name))["stage"]);
        Assert.Equal("ownership-missing", (await squatter.PostAsync($"sites/{Name}/verify"))["lastError.code"]);
        (await squatter.PostAsync($"sites/{Name}/renew")).IsProblem(409, "unverified");
        Assert.Null(await VisitAsync(Name));

        var claim = await owner.AddAsync(Name);
        Assert.Equal(["ownership", "traffic"], claim.Each("records", "purpose"));
        Assert.Equal(["squatter", "owner"], (await (await SignInAsync()).GetAsync("sites")).Each("sites", "tenant"));
        Assert.Equal(0, Orders);

        // A page ends between subjects, and the operator picks the claim to change.
        var admin = await SignInAsync();
        Assert.Equal(["squatter", "owner"], (await admin.GetAsync("sites?limit=1")).Each("sites", "tenant"));
        var change = new { settings = new { metadata = new { plan = "pro" } } };
        Assert.Equal("owner", (await admin.PatchAsync($"sites/{Name}?tenant=owner", change)).Is(200)["tenant"]);

        await Pebble.SetTxtAsync($"_certwright.{Name}", claim.Each("records", "value")[0]);
        Clock.Skip(TimeSpan.FromSeconds(10));
        var active = await UntilAsync(Name, status => status.Stage == SiteStage.Active, "owner");

        Assert.Equal(active.Serial, await VisitAsync(Name));
        var left = await squatter.PostAsync($"sites/{Name}/verify");
        Assert.Equal(("unverified", "ownership-wrong", null), (left["stage"], left["lastError.code"], left["serial"]));
        Assert.Equal(["domain_verified"], DomainEvents("owner"));
        Assert.Equal((1, 0), (Orders, FailedValidations));
    }

    [Fact]
    public async Task A_new_owner_takes_a_name_once_the_holders_record_is_gone_and_gets_none_of_its_certificate()
    {
        const string Name = "sold.example.com";
        const string Other = "kept.example.com";
        await StartAsync(Onboarding(ownership: true));
        var (seller, buyer) = (Engine.ForTenant("seller"), Engine.ForTenant("buyer"));
        await PublishAsync(await seller.AddAsync(new(Name) { Altnames = [DomainName.Parse(Other)] }));
        await seller.VerifyAsync(Name);
        var sold = await UntilAsync(Name, SiteStage.Active);
        Assert.Equal(sold.Serial, await VisitAsync(Name));

        var claim = await buyer.AddAsync(new(Name));
        await PublishAsync(claim);
        Assert.Equal("name-taken", (await buyer.VerifyAsync(Name)).LastError.Code);

        await Pebble.ClearTxtAsync($"_certwright.{Name}");
        await PublishAsync(claim);
        await buyer.VerifyAsync(Name);
        var bought = await UntilAsync(Name, status => status.Stage == SiteStage.Active, "buyer");

        Assert.NotEqual(sold.Serial, bought.Serial);
        Assert.Equal(bought.Serial, await VisitAsync(Name));
        Assert.Equal([Other], await seller.ListAsync().Select(status => status.Site.Subject.Value).ToListAsync());
        Assert.Equal(Name, Events.OfType<DomainRemovedEvent>().Single().Altnames.Single().Value);
    }

    [Fact]
    public async Task With_a_token_in_the_target_one_record_proves_and_points_and_a_further_name_waits_for_its_own()
    {
        const string Name = "one-record.example.com";
        var further = DomainName.Parse("further.example.com");
        await StartAsync(Onboarding(ownership: true, cname: "{token}.edge.example.net"));
        var tenant = Engine.ForTenant("t1");
        var claim = await tenant.AddAsync(new(Name));
        Assert.Matches(@"^[0-9a-f]{32}\.edge\.example\.net$", claim.Records.Single().Value);
        Assert.NotEqual(claim.Records[0].Value, (await Engine.ForTenant("t2").AddAsync(new(Name))).Records[0].Value);
        await PublishAsync(claim);
        await tenant.VerifyAsync(Name);
        await UntilAsync(Name, status => status.Stage == SiteStage.Active, "t1");

        var extended = await tenant.UpdateAsync(new(DomainName.Parse(Name)) { Altnames = [further] });
        Assert.Equal([further], extended.UnverifiedNames);
        Assert.Null(await Engine.Sites.GetAsync(further.Value));

        await PublishAsync(extended);
        await tenant.VerifyAsync(Name);
        await UntilAsync(Name, status => status is { State: SiteState.Valid, Site.Altnames.Count: 2 }, "t1");
        Assert.Equal((2, 0), (Orders, FailedValidations));
    }

    [Fact]
    public async Task Another_node_sees_a_claim_counts_it_in_the_quota_and_lets_it_lapse_after_a_week()
    {
        const string Name = "lapsing.example.com";
        var defaults = Onboarding(ownership: true);
        defaults["tenants"] = JsonNode.Parse("""{ "*": { "maxSites": 1 } }""");
        await StartAsync(defaults);
        var claim = await Engine.ForTenant("t1").AddAsync(new(Name));

        await using (var node = new CertwrightEngine(new() { ConfigDirectory = Folder["greenlock.d"] }))
        {
            Assert.Equal(claim.Records[0].Value, (await node.ForTenant("t1").GetAsync(Name)).Records[0].Value);
            var full = await Assert.ThrowsAsync<RefusedException>(() =>
                node.ForTenant("t1").AddAsync(new("b.example.com"))
            );
            Assert.Equal("quota", full.Code);
        }

        Clock.Skip(TimeSpan.FromDays(7));
        await Eventually.TrueAsync(() => DomainEvents("t1") is ["domain_removed"]);
        Assert.Empty(await Engine.ListAsync().ToListAsync());
    }

    [Fact]
    public async Task The_tool_claims_prints_the_records_verifies_and_purges()
    {
        const string Name = "cli.example.com";
        Clock.StopsTimer = true;
        await StartAsync(Onboarding(ownership: true));
        await RunAsync(0, "add", "--subject", Name, "--tenant", "t1", "--claim", "--metadata", """{"plan":"pro"}""");
        var listed = (await RunAsync(0, "list", "--subject", Name))[0];
        Assert.Equal(
            "unverified ownership-missing pro",
            $"{listed["stage"]} {listed["errorCode"]} {listed["metadata"]["plan"]}"
        );

        var records = (await RunAsync(0, "dns", "records", "--subject", Name)).AsArray();
        Assert.Equal([false, false], records.Select(record => (bool)record["found"]));
        await Pebble.SetTxtAsync((string)records[0]["name"], (string)records[0]["value"]);
        Assert.Equal("waiting", (string)(await RunAsync(1, "verify", "--subject", Name))["stage"]);

        await Pebble.SetCnameAsync(Name, (string)records[1]["value"]);
        Assert.Equal("active", (string)(await RunAsync(0, "verify", "--subject", Name))["stage"]);

        await RunAsync(0, "remove", "--subject", Name, "--purge");
        Assert.Empty(Directory.GetFiles(Folder["greenlock.d"], "privkey.pem", SearchOption.AllDirectories));
    }

    private async Task<JsonNode> RunAsync(int exitCode, params string[] args)
    {
        string[] common = ["--json", "--config-dir", Folder["greenlock.d"]];
        var result = await Shell.RunAsync("dotnet", [Repo.AssemblyOf("src/Certwright.Cli"), .. args, .. common]);
        Assert.True(result.ExitCode == exitCode, $"{args[0]} exited with {result.ExitCode}: {result.Output}");
        return JsonNode.Parse(result.Output);
    }

    /// <summary>Does what the instructions say.</summary>
    private async Task PublishAsync(SiteStatus status)
    {
        foreach (var record in status.Records)
        {
            if (record.Type == "TXT")
            {
                await Pebble.SetTxtAsync(record.Name, record.Value);
                continue;
            }

            await Lab.PointAsync(record.Value, SaasLab.Here);
            await Pebble.SetCnameAsync(record.Name, record.Value);
        }
    }
}
