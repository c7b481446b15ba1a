using System.Text.Json;
using Certwright.Configuration;

namespace Certwright.Core.Tests.Events;

[Collection(CaLab.Name)]
public sealed class EventTests(CaLab lab)
{
    [Fact]
    public async Task An_order_tells_each_step_by_Greenlocks_name_and_a_handler_that_throws_stops_nothing()
    {
        await using var test = (await lab.OnLocalCaAsync()).Site("example.com", new { tenant = "t42" });
        test.Engine.Notified += _ => throw new InvalidOperationException("bad handler");

        await test.ExpectAsync(RenewalOutcome.Issued);

        Assert.Equal(
            [
                "certificate_order",
                "challenge_select",
                "challenge_status processing",
                "challenge_status valid",
                "challenge_remove",
                "certificate_status ready",
                "certificate_status valid",
                "cert_issue",
            ],
            test.Events.Select(e =>
                    $"{e.Name} {(e as ChallengeStatusEvent)?.Status}{(e as CertificateStatusEvent)?.Status}".Trim()
                )
                .Where(name => name != "certificate_status processing")
        );
        Assert.All(test.Events, e => Assert.Equal(("example.com", "t42"), (e.Subject.Value, e.Tenant)));
        Assert.Equal((await test.StatusAsync()).Serial, test.Events.OfType<CertIssueEvent>().Single().Serial);
        Assert.Contains("bad handler", test.Log.ToString());
    }

    [Fact]
    public async Task A_life_with_trouble_raises_every_event_that_a_hook_can_name()
    {
        await using var test = (await lab.OnLocalCaAsync("example.com")).Defaults(new { renewOffset = "1d" });
        await test.ExpectAsync(RenewalOutcome.Issued);
        test.Clock.Advance(TimeSpan.FromDays(80));
        test.Challenges.Dead.Add("example.com");
        await test.ExpectAsync(RenewalOutcome.Failed);
        test.Challenges.Dead.Clear();
        await test.ExpectAsync(RenewalOutcome.Renewed, "example.com");

        // Those of a customer's domain need changing DNS, and the admin API's tests raise them.
        var ofOrders = HookSettings.EventNames.Where(name => !name.StartsWith("domain_", StringComparison.Ordinal));
        Assert.Equal(ofOrders.Order(), test.Events.Select(e => e.Name).Distinct().Order());
        Assert.Equal(
            HookSettings.EventNames.Count,
            typeof(CertwrightEvent)
                .Assembly.GetExportedTypes()
                .Count(type => type.IsSubclassOf(typeof(CertwrightEvent)) && !type.IsAbstract)
        );
        Assert.Single(test.Events.OfType<ChallengeStatusEvent>(), e => e.Status == "invalid");
    }

    [Fact]
    public async Task No_secret_or_key_reaches_an_error_an_event_a_log_or_the_schedule()
    {
        const string Literal = "literal/secret+1",
            Referred = "referred-secret-2",
            Mac = "bWFjLXNlY3JldC0zLW1hYy1zZWNyZXQtMy1tYWMtc2VjcmV0";
        await using var test = lab.OnPebble("good.example.com")
            .Site(
                "leaky.example.com",
                $$"""{ "challenges": { "http-01": { "module": "leaky", "token": "{{Literal}}", "user": "${file:user}" } } }"""
            )
            .Site(
                "wrong.example.com",
                new
                {
                    serverKeyType = "${file:user}",
                    accountUrl = "${file:user}",
                    directoryUrl = "${file:user}",
                }
            )
            .Site(
                "bound.example.com",
                new { subscriberEmail = "b@example.com", externalAccountBinding = new { kid = "k", hmacKey = Mac } }
            );
        test.Folder.Write("user", Referred);
        test.Configure = options => options.AddPlugin<Leaky>();
        test.Wire.Fault = async exchange =>
            exchange.Step == Step.NewAccount && exchange.Payload["externalAccountBinding"] is not null
                ? Wire.Problem(403, "unauthorized", more: new { detail = Mac })
                : null;

        var results = await test.Engine.RenewAsync();

        var certificate = await test.Engine.GetAsync("good.example.com");
        var shown = string.Join(
            '\n',
            [
                .. results,
                .. await test.Engine.ListAsync().ToListAsync(),
                .. await test.Engine.ValidateAsync(),
                test.Log,
                certificate,
                certificate.Record,
                .. await test.Store.AccountsAsync(),
                .. test.Events.Select(e => JsonSerializer.Serialize<object>(e)),
                (object)await File.ReadAllTextAsync(test.Folder["greenlock.d/schedules.jsonl"]),
            ]
        );
        Assert.Equal(3, results.Count(result => result.Outcome == RenewalOutcome.Failed));
        Assert.Contains("refused [secret] as ${file:user} at ?t=[secret]", shown);
        Assert.All([Literal, Uri.EscapeDataString(Literal), Referred, Mac, "PRIVATE KEY"], secret =>
            Assert.DoesNotContain(secret, shown)
        );
    }

    [Plugin("leaky", PluginKind.Http01, Options = typeof(LeakyOptions))]
    private sealed class Leaky(LeakyOptions options) : IChallengeHandler
    {
        public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
            throw new HttpRequestException(
                $"refused {options.Token} as {options.User} at ?t={Uri.EscapeDataString(options.Token)}",
                new IOException(options.Token)
            );

        public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
            throw new NotSupportedException();

        public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
            SetAsync(challenge, cancellationToken);
    }

    private sealed class LeakyOptions
    {
        [Secret]
        public string Token { get; set; }

        public string User { get; set; }
    }
}
