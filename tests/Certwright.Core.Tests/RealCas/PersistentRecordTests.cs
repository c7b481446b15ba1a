using System.Text.Json.Nodes;

namespace Certwright.Core.Tests.RealCas;

[Collection(CaLab.Name)]
public sealed class PersistentRecordTests(CaLab lab)
{
    [Theory]
    [InlineData("second.example.com", "local-ca.localhost", RenewalOutcome.Issued)]
    [InlineData("foreign.example.com", "other.example", RenewalOutcome.Failed)]
    public async Task Our_own_check_takes_a_record_for_any_of_the_CAs_names(
        string name,
        string issuer,
        RenewalOutcome outcome
    )
    {
        await using var test = await lab.OnLocalCaAsync(name);
        test.Defaults("""{ "selfCheck": "require", "challenges": { "dns-persist-01": {} } }""");
        var account = await (await test.Engine.OpenAccountAsync()).CreateAsync();
        await lab.Pebble.SetTxtAsync($"_validation-persist.{name}", $"{issuer}; accounturi={account.Url}");
        test.Wire.Fault = async exchange =>
            exchange.Step == Step.Authorization ? await exchange.EditAsync(AddFirstIssuer) : null;

        await test.ExpectAsync(outcome);

        Assert.Equal(outcome == RenewalOutcome.Issued ? 1 : 0, test.Wire.Count(Step.Challenge));
    }

    private static void AddFirstIssuer(JsonNode authorization)
    {
        foreach (var challenge in authorization["challenges"].AsArray())
        {
            challenge["issuer-domain-names"]?.AsArray().Insert(0, "first.example");
        }
    }
}
