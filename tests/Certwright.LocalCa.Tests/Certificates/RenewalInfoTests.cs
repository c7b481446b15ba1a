namespace Certwright.LocalCa.Tests.Certificates;

public sealed class RenewalInfoTests(SharedCa shared) : CaTest(shared)
{
    [Theory]
    [InlineData("classic", 60 * 24)]
    [InlineData("shortlived", 80)]
    public async Task The_window_lies_around_the_usual_renewal_time(string profile, int hours)
    {
        var issued = await Host.IssueAsync(Client, ["a.localhost"], profile);

        var (start, end) = await issued.WindowAsync(Client);

        Assert.InRange(new DateTimeOffset(issued.Leaf.NotBefore).AddHours(hours), start, end);
        Assert.InRange(end - start, TimeSpan.FromHours(1), TimeSpan.FromDays(2));
        Assert.Equal("21600", (await Client.GetAsync("renewal-info/" + issued.RenewalId)).Header("Retry-After"));
    }

    [Fact]
    public async Task Once_revoked_the_window_is_past()
    {
        var issued = await Host.IssueAsync(Client, ["a.localhost"]);
        (await issued.RevokeAsync(Client)).Expect(200);

        var (start, end) = await issued.WindowAsync(Client);

        Assert.True(start < end && end < DateTimeOffset.UtcNow, $"{start} to {end}");
    }

    [Fact]
    public async Task An_id_needs_this_issuer_and_a_known_serial()
    {
        var id = (await Host.IssueAsync(Client, ["a.localhost"])).RenewalId.Split('.');

        (await Client.GetAsync($"renewal-info/aYhba4dGQEHhs3uEe6CuLN4ByNQ.{id[1]}")).ExpectProblem("malformed", 404);
        (await Client.GetAsync($"renewal-info/{id[0]}.AIdlQyE")).ExpectProblem("malformed", 404);
        (await Client.GetAsync($"renewal-info/{id[0]}")).ExpectProblem("malformed");
    }

    [Fact]
    public async Task A_certificate_is_replaced_by_one_live_order_at_a_time()
    {
        string[] names = ["a.localhost"];
        var id = (await Host.IssueAsync(Client, names)).RenewalId;
        var first = (await Client.OrderAsync(names, replaces: id)).Expect(201);
        Assert.Equal(id, first.Json.Text("replaces"));
        (await Client.OrderAsync(names, replaces: id)).ExpectProblem("alreadyReplaced", 409);

        await (await Client.ChallengeAtAsync(first.Json.Texts("authorizations")[0], "http-01")).ExpectInvalidAsync(
            "unauthorized",
            "404"
        );
        await Host.IssueAsync(Client, names, replaces: id);

        (await Client.OrderAsync(names, replaces: id)).ExpectProblem("alreadyReplaced", 409);
    }

    [Fact]
    public async Task A_replacement_needs_the_same_account_and_a_shared_name()
    {
        var id = (await Host.IssueAsync(Client, ["a.localhost"])).RenewalId;

        (await Client.OrderAsync(["b.localhost"], replaces: id)).ExpectProblem("malformed");
        (await Client.OrderAsync(["a.localhost"], replaces: "aYhba4dGQEHhs3uEe6CuLN4ByNQ.AIdlQyE")).ExpectProblem(
            "malformed"
        );
        (await (await Ca.AccountAsync()).OrderAsync(["a.localhost"], replaces: id)).ExpectProblem("unauthorized", 403);
    }
}
