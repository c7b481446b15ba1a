using System.Security.Cryptography.X509Certificates;
using Certwright.Acme;

namespace Certwright.Admin.Tests.Domains;

[Collection(nameof(SaasLab))]
public sealed class UploadTests(SaasLab lab) : Saas(lab)
{
    [Fact]
    public async Task An_upload_beats_a_fresher_certificate_adds_no_names_is_warned_of_and_gives_way_near_its_end()
    {
        const string Name = "upload.example.com";
        await StartAsync();
        var tenant = await SignInAsync("t1");
        await Lab.PointAsync(Name, SaasLab.Here);
        await tenant.AddAsync(Name);
        await UntilAsync(Name, SiteStage.Active);
        var own = Issue([Name, "other.example.com"], daysLeft: 100);

        var reply = await tenant.SendAsync(
            "PUT",
            $"sites/{Name}/certificate",
            new { chain = own.FullChainPem, key = own.KeyPem }
        );

        Assert.Equal(
            ("valid", "fallback", "true"),
            (reply.Is(200)["status"], reply["settings.issue"], reply["uploaded"])
        );
        Assert.Equal(SerialOf(own), await VisitAsync(Name));
        Assert.Null(await VisitAsync("other.example.com"));
        Assert.Equal(RenewalOutcome.Unchanged, (await Engine.RenewAsync(new() { Force = true })).Single().Outcome);

        Clock.Skip(TimeSpan.FromDays(50));
        await Eventually.TrueAsync(() => Events.OfType<CertExpiringEvent>().Any());
        Assert.Equal(1, Orders);

        Clock.Skip(TimeSpan.FromDays(37));
        await UntilAsync(Name, status => !status.IsUploaded);
    }

    [Fact]
    public async Task A_tenants_upload_needs_its_own_site_a_matching_key_its_names_and_a_trusted_root()
    {
        const string Name = "checked.example.com";
        await StartAsync();
        var tenant = await SignInAsync("t1");
        (await tenant.PostAsync("sites", new { subject = Name, settings = new { issue = "never" } })).Is(201);
        Assert.Equal("certificate-missing", (await tenant.GetAsync($"sites/{Name}"))["lastError.code"]);
        var (good, untrusted) = (Issue([Name]), new TestCertificates().Issue([Name]));
        var path = $"sites/{Name}/certificate";

        (await (await SignInAsync("t2")).SendAsync("PUT", path, BodyOf(good))).IsProblem(404, "not-found");
        (object Body, string Reason)[] refused =
        [
            (new { chain = good.FullChainPem, key = untrusted.KeyPem }, "not the certificate's key"),
            (new { chain = good.CertificatePem, key = good.KeyPem }, "trusted root"),
            (BodyOf(untrusted), "trusted root"),
            (BodyOf(Issue(["else.example.com"])), $"not for {Name}"),
            (BodyOf(Issue([Name], daysLeft: -1)), "expired"),
            (new { chain = "nonsense", key = good.KeyPem }, "chain: "),
            (new { pfx = "%" }, "base64"),
            (new { key = good.KeyPem }, "either"),
        ];
        foreach (var (body, reason) in refused)
        {
            Assert.Contains(reason, (await tenant.SendAsync("PUT", path, body)).IsProblem(400, "invalid")["detail"]);
        }

        using var bundle = KeyBundle.Parse(good.KeyPem + good.FullChainPem);
        var pfx = Convert.ToBase64String(KeyBundle.ExportPfx(bundle.Keys[0], bundle.Certificates, "open"));
        (await tenant.SendAsync("PUT", path, new { pfx, password = "wrong" })).IsProblem(400, "invalid");
        (await tenant.SendAsync("PUT", path, new { pfx, password = "open" })).Is(200);
        Assert.Equal(SerialOf(good), await VisitAsync(Name));

        (await tenant.SendAsync("DELETE", path)).Is(204);
        Assert.Null((await tenant.GetAsync($"sites/{Name}"))["serial"]);
        await Eventually.TrueAsync(async () => await VisitAsync(Name) is null);
        Assert.Equal(0, Orders);
    }

    [Fact]
    public async Task An_imported_certificate_serves_no_later_tenant_and_its_key_is_swept_30_days_after_expiry()
    {
        const string Name = "t7.example.com";
        await StartAsync(new() { ["issue"] = "never" });
        var own = new TestCertificates(intermediates: 0).Issue([Name], lifetime: TimeSpan.FromDays(10));
        await Engine.ImportPemAsync(Folder.Write("t7.pem", own.KeyPem + own.FullChainPem), new() { Tenant = "t7" });
        Assert.Equal(SerialOf(own), await VisitAsync(Name));

        foreach (var heir in new[] { "t8", null })
        {
            await Engine.Sites.RemoveAsync(Name);
            await Engine.Sites.AddAsync(new(Name) { Tenant = heir });
            Assert.Null((await UntilAsync(Name, _ => true)).Serial);
            Assert.Null(await VisitAsync(Name));
        }

        await Engine.Sites.RemoveAsync(Name);
        Clock.Skip(TimeSpan.FromDays(39));
        await Engine.RenewAsync();
        Assert.NotEmpty(Keys());

        Clock.Skip(TimeSpan.FromDays(2));
        await Engine.RenewAsync();
        await Eventually.TrueAsync(() => Keys().Length == 0);

        string[] Keys() => Directory.GetFiles(Folder["greenlock.d"], "privkey.pem", SearchOption.AllDirectories);
    }

    [Fact]
    public async Task An_import_that_replaces_wins_over_a_newer_certificate_and_stays()
    {
        const string Name = "replace.example.com";
        await StartAsync();
        await Lab.PointAsync(Name, SaasLab.Here);
        await Engine.Sites.AddAsync(new(Name));
        await UntilAsync(Name, SiteStage.Active);
        var own = Issue([Name], daysLeft: 100);
        var file = Folder.Write("own.pem", own.KeyPem + own.FullChainPem);

        Assert.Equal(ImportOutcome.Unchanged, (await Engine.ImportPemAsync(file)).Single().Outcome);
        Assert.Equal(
            ImportOutcome.Updated,
            (await Engine.ImportPemAsync(file, new() { Replace = true })).Single().Outcome
        );

        await Engine.RenewAsync();
        Assert.Equal(SerialOf(own), (await UntilAsync(Name, status => status.State == SiteState.Valid)).Serial);
        Assert.Equal(1, Orders);
    }

    private static object BodyOf(TestLeaf leaf) => new { chain = leaf.FullChainPem, key = leaf.KeyPem };

    private static string SerialOf(TestLeaf leaf)
    {
        using var certificate = X509Certificate2.CreateFromPem(leaf.CertificatePem);
        return certificate.SerialNumber;
    }

    private TestLeaf Issue(string[] names, int daysLeft = 335) =>
        CustomersCa.Issue(
            names,
            notBefore: DateTimeOffset.UtcNow.AddDays(daysLeft - 365),
            lifetime: TimeSpan.FromDays(365)
        );
}
