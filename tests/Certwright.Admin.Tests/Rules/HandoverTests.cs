using System.Net;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Admin.Tests.Rules;

public sealed class HandoverTests : Desk
{
    private const string Name = "victim.example.com";

    [Theory]
    [InlineData("victim", "victim", true)]
    [InlineData("heir", "heir", false)]
    [InlineData(null, "heir", false)]
    [InlineData(null, null, true)]
    public async Task The_certificate_of_a_removed_site_goes_to_no_other_tenant(
        string? caller,
        string? owner,
        bool keeps
    )
    {
        var serial = await StoreAsync();
        (await (await SignInAsync("victim")).SendAsync("DELETE", $"sites/{Name}")).Is(204);

        var adder = await SignInAsync(caller);
        Assert.Equal(keeps ? serial : null, (await adder.AddAsync(Name, owner))["serial"]);
        (await adder.GetAsync($"sites/{Name}/chain")).Is(keeps ? 200 : 404);
    }

    [Fact]
    public async Task A_good_certificate_of_unknown_owner_is_the_operators_to_give()
    {
        var (serial, heir) = (await StoreAsync(), await SignInAsync("heir"));
        await RemoveUnrecordedAsync();

        (await heir.PostAsync("sites", new { subject = Name })).IsProblem(409, "name-taken");
        Assert.Equal(serial, (await (await SignInAsync()).AddAsync(Name, "heir"))["serial"]);

        await RemoveUnrecordedAsync();
        Clock.Now += TimeSpan.FromDays(11);
        Assert.Null((await heir.AddAsync(Name))["serial"]);
    }

    [Fact]
    public async Task A_removal_as_this_release_writes_it_opens()
    {
        var serial = await StoreAsync();
        await RemoveUnrecordedAsync();
        var store = (IRecordStore)(await Engine.Part<StoreProvider>().GetDefaultAsync(default)).Plugin.Instance;
        await store.SetRecordAsync(
            new(new("removals", Name), $$"""{"v":1,"tenant":"victim","serial":"{{serial}}"}"""),
            default
        );

        Assert.Equal(serial, (await (await SignInAsync("victim")).AddAsync(Name))["serial"]);
    }

    [Theory]
    [InlineData("renew")]
    [InlineData("revoke")]
    [InlineData("check")]
    public async Task A_site_that_changes_hands_while_the_body_arrives_is_not_acted_on(string action)
    {
        var body = new LateBody(() => Engine.Sites.UpdateAsync(new(DomainName.Parse(Name)) { Tenant = "heir" }));

        var answer = await (await SignInAsync("victim")).SendAsync("POST", $"sites/{Name}/{action}", change: request =>
            (request.Content, request.Headers.ExpectContinue) = (body, true)
        );

        answer.IsProblem(404, "not-found");
    }

    [Fact]
    public async Task A_certificate_that_release_one_stored_follows_neither_a_removal_in_code_nor_a_change_of_tenant()
    {
        var serial = await StoreAsync();
        var admin = await SignInAsync();

        Assert.Null((await admin.PatchAsync($"sites/{Name}", new { tenant = "heir" })).Is(200)["serial"]);
        Assert.Equal(serial, (await admin.PatchAsync($"sites/{Name}", new { tenant = "victim" })).Is(200)["serial"]);

        await Engine.Sites.RemoveAsync(Name);
        await Engine.Sites.AddAsync(new(Name) { Tenant = "heir" });
        Assert.Null((await admin.GetAsync($"sites/{Name}"))["serial"]);
    }

    /// <summary>As an edit of the config does.</summary>
    private Task<Site> RemoveUnrecordedAsync() =>
        Engine.Part<SiteDirectory>().RemoveAsync(DomainName.Parse(Name), default);

    private async Task<string> StoreAsync()
    {
        var leaf = new TestCertificates(intermediates: 0).Issue([Name, $"www.{Name}"], lifetime: TimeSpan.FromDays(10));
        var stored = new StoredCertificate(
            new((await Engine.Part<ConfigSource>().GetAsync(default)).Defaults.Directory.Id, DomainName.Parse(Name)),
            leaf.KeyPem,
            leaf.FullChainPem
        );
        await (await Engine.Part<StoreProvider>().GetDefaultAsync(default)).SetCertificateAsync(stored, null, default);
        return SiteCertificate.Read(new(Name), stored).Serial;
    }

    /// <summary>With <c>Expect: 100-continue</c>, its step runs once the server has asked for the body.</summary>
    private sealed class LateBody(Func<Task> first) : StringContent("{}", null, "application/json")
    {
        protected override async Task SerializeToStreamAsync(
            Stream stream,
            TransportContext context,
            CancellationToken cancellationToken
        )
        {
            await first();
            await stream.WriteAsync("{}"u8.ToArray(), cancellationToken);
        }
    }
}
