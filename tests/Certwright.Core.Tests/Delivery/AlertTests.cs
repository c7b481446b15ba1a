using Certwright.Delivery;
using Certwright.Events;
using MimeKit;

namespace Certwright.Core.Tests.Delivery;

public sealed class AlertTests
{
    private const string Quoted = "the page said <!channel> & [click](https://example.org)\r\nBcc: x@example.org";

    [Fact]
    public async Task A_thousand_failing_sites_make_one_message_in_each_format()
    {
        var authority = new TestCertificates();
        await using var smtp = await Smtp.StartAsync(authority.Issue(["127.0.0.1"]));
        await using var rig = new DeliveryRig(new TestClock(DateTimeOffset.UtcNow));
        var email = Json.Of(Mail(smtp))
            .With(new { security = "starttls", caBundle = rig.Test.Folder.Write("ca.pem", authority.RootPem) });
        rig.Hooks(Chat("slack"), Chat("teams"), new { email });

        foreach (var subject in DeliveryRig.Names(1000).Append("s0.example.com"))
        {
            rig.Test.Part<EventBus>().Raise(new ErrorEvent(new(subject), new(Quoted)));
        }

        await rig.Test.RestartAsync();

        var slack = (string)Assert.Single(rig.Posts, post => (string)post["hook"] == "slack")["text"];
        Assert.EndsWith(": 1,000 sites failing", slack.Split('\n')[0]);
        Assert.StartsWith("s0.example.com: the page said &lt;!channel&gt; &amp; [click]", slack.Split('\n')[1]);
        Assert.StartsWith("And 980 more", slack.Split('\n')[21]);

        var card = Assert.Single(rig.Posts, post => (string)post["hook"] == "teams")["attachments"][0];
        Assert.Equal("application/vnd.microsoft.card.adaptive", (string)card["contentType"]);
        Assert.Equal(
            Enumerable.Repeat("TextRun", 22),
            card["content"]["body"].AsArray().Select(block => (string)block["inlines"][0]["type"])
        );

        var mail = Assert.Single(smtp.Mails);
        using var message = MimeMessage.Load(new MemoryStream(System.Text.Encoding.UTF8.GetBytes(mail.Text)));
        Assert.Equal((true, Smtp.User, "certwright@example.com"), (mail.Secure, mail.User, mail.From));
        Assert.Equal(["ops@example.com"], mail.To);
        Assert.EndsWith(": 1,000 sites failing", message.Subject);
        Assert.All(DeliveryRig.Names(1000), subject =>
            Assert.Contains($"{subject}: the page said <!channel>", message.TextBody)
        );
        Assert.Empty(await rig.Test.Store.RecordsAsync("hook-events"));
    }

    [Fact]
    public async Task Mail_is_kept_when_the_login_fails_and_is_not_sent_in_the_clear_to_a_server_without_STARTTLS()
    {
        await using var smtp = await Smtp.StartAsync();
        await using var rig = new DeliveryRig();
        rig.Hooks(new { email = Json.Of(Mail(smtp)).With(new { password = "a-wrong-password" }) });
        rig.Test.Part<EventBus>().Raise(new ErrorEvent(new("example.com"), new("amiss")));
        await rig.Test.RestartAsync();
        Assert.Contains("Check username and password", Assert.Single(rig.Test.Warnings));

        rig.Hooks(new { email = Json.Of(Mail(smtp)).With(new { security = "starttls" }) });
        Assert.Contains("STARTTLS", Assert.Single(await rig.Test.Engine.DeliverAsync()).Error.Message);
        Assert.Empty(smtp.Mails);
        await rig.Test.RestartAsync();

        Assert.Empty(await rig.Hooks(new { email = Mail(smtp) }).Test.Engine.DeliverAsync());
        Assert.Contains("example.com: amiss", Assert.Single(smtp.Mails).Text);
    }

    [Theory]
    [InlineData("127.0.0.1", -200, "root.pem", "starttls", "this machine's clock")]
    [InlineData("mail.example.com", -1, "root.pem", "starttls", "a name that is on the server's certificate")]
    [InlineData("127.0.0.1", -1, null, "starttls", "name its PEM file in caBundle")]
    [InlineData("127.0.0.1", -1, "root.pem", "tls", "what the port speaks")]
    [InlineData("127.0.0.1", -1, "/dev/zero", "starttls", "not a regular file")]
    public async Task Each_TLS_failure_of_a_mail_gets_the_remedy_for_its_cause(
        string name,
        int daysOld,
        string? caBundle,
        string security,
        string remedy
    )
    {
        var authority = new TestCertificates();
        var identity = authority.Issue([name], null, DateTimeOffset.UtcNow.AddDays(daysOld), TimeSpan.FromDays(90));
        await using var smtp = await Smtp.StartAsync(identity);
        await using var rig = new DeliveryRig();
        rig.Test.Folder.Write("root.pem", authority.RootPem);
        rig.Hooks(new { email = Json.Of(Mail(smtp)).With(new { security, caBundle }) });

        rig.Test.Part<EventBus>().Raise(new ErrorEvent(new("example.com"), new("amiss")));
        await rig.Test.RestartAsync();

        Assert.Contains(remedy, Assert.Single(rig.Test.Warnings));
        Assert.Empty(smtp.Mails);
    }

    [Fact]
    public void A_host_gathers_events_while_orders_run_and_then_pauses_between_messages()
    {
        var (window, start) = (new AlertWindow(), DateTimeOffset.UnixEpoch);
        window.NoteEvent(start);

        Assert.NotNull(window.HoldUntil(start.AddSeconds(1), hasNewEvents: true, ordersAreRunning: false));
        Assert.NotNull(window.HoldUntil(start.AddMinutes(4), hasNewEvents: true, ordersAreRunning: true));
        Assert.Null(window.HoldUntil(start.AddSeconds(6), hasNewEvents: true, ordersAreRunning: false));
        Assert.Null(window.HoldUntil(start.AddMinutes(5), hasNewEvents: true, ordersAreRunning: true));

        window.NoteSent(start.AddMinutes(5));
        window.NoteEvent(start.AddMinutes(6));
        Assert.Equal(
            start.AddMinutes(15),
            window.HoldUntil(start.AddMinutes(7), hasNewEvents: true, ordersAreRunning: false)
        );
    }

    [Theory]
    [InlineData("""{ "format": "slack", "command": "true" }""", "$.hooks[0].format")]
    [InlineData("""{ "when": "before-challenges", "events": "error", "command": "true" }""", "$.hooks[0].when")]
    [InlineData("""{ "email": { "to": "ops", "from": "a@example.com", "server": "mail" } }""", "$.hooks[0].email.to")]
    [InlineData("""{ "email": { "to": "a@example.com", "from": "a@example.com" } }""", "$.hooks[0].email.server")]
    public async Task A_wrong_hook_is_named_with_its_place(string hook, string place)
    {
        await using var rig = new DeliveryRig().Hooks(Json.Of(hook));

        Assert.Equal(place, Assert.Single(await rig.Test.Engine.ValidateAsync()).Location.Path);
    }

    [Fact]
    public async Task The_alert_rules_pass_their_tests() =>
        (
            await Shell.RunAsync(
                "promtool",
                ["test", "rules", Repo.PathOf("docs/deploy/prometheus/certwright.test.yml")]
            )
        ).EnsureSuccess();

    private static object Chat(string format) => new { format, url = $"https://hooks.localhost/{format}" };

    private static object Mail(Smtp smtp) =>
        new
        {
            to = "ops@example.com",
            from = "Certwright <certwright@example.com>",
            server = $"127.0.0.1:{smtp.Port}",
            username = Smtp.User,
            password = Smtp.Password,
        };
}
