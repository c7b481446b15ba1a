namespace Certwright.Http.Tests;

public static class SampleChallenges
{
    public static Challenge For(string name = "shop.example.com", string type = ChallengeTypes.Http01)
    {
        var token = Guid.NewGuid().ToString("N");
        return new()
        {
            Type = type,
            Name = DomainName.Parse(name),
            Token = token,
            Value = $"{token}.thumbprint",
        };
    }

    public static async Task PassEveryCheckAsync(Func<IChallengeHandler> create, string baseUrl)
    {
        var report = await Http01Kit.RunAsync(create, new() { BaseUrl = new(baseUrl) });

        Assert.True(report.Results.All(result => result.Outcome == CheckOutcome.Passed), report.ToString());
    }
}
