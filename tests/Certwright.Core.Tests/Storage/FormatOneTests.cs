using System.Security.Cryptography;
using Certwright.Issuance;
using Certwright.Pacing;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Core.Tests.Storage;

/// <summary>The engine's own stored JSON, laid out literally as the first release writes it. Later releases must go on reading these.</summary>
public sealed class FormatOneTests
{
    private static readonly DateTimeOffset Noon = new(2027, 1, 1, 12, 0, 0, TimeSpan.Zero);
    private static readonly DomainName Subject = DomainName.Parse("example.com");
    private static readonly Limit TwoAnHour = new("orders 00ff", "orders", 2, TimeSpan.FromHours(1));

    [Fact]
    public void A_sites_notes()
    {
        const string Text = """
            {"v":1,"fingerprint":"00ff","directory":"local","serial":"0A","pair":"11ee","advice":{"askAt":"2027-01-01T12:00:00+00:00","start":"2027-01-02T12:00:00+00:00","end":"2027-01-03T12:00:00+00:00","explanationUrl":"https://ca.example/why"},"warnedAt":"2027-01-01T12:00:00+00:00","failures":2,"error":"404","remedy":"Fix it.","retryAt":"2027-01-01T13:00:00+00:00","failedType":"http-01","caWaits":{"local":"2027-01-01T15:00:00+00:00"},"pacedUntil":"2027-01-01T14:00:00+00:00"}
            """;

        var notes = VersionedRecord.Read<SiteNotes>(Text);

        Assert.Equal(new SiteError("404") { Remedy = "Fix it.", RetryAt = Noon.AddHours(1) }, notes.LastError);
        Assert.Equal((Noon.AddDays(1), Noon.AddHours(3)), (notes.Ari.Start, notes.CaWaits["local"]));
        Assert.Equal(Text, notes.ToJson());
    }

    [Fact]
    public void A_certificates_notes() =>
        Assert.Equal(
            """{"v":1,"revoked":"0A"}""",
            VersionedRecord.Read<CertificateNotes>("""{"v":1,"revoked":"0A"}""").ToJson()
        );

    [Fact]
    public async Task An_order_in_progress()
    {
        const string Text = """
            {"v":1,"started":"2027-01-01T12:00:00+00:00","url":"https://ca.example/order/1","key":"KEY","purpose":"00ff","counted":true,"proofs":[{"module":"m","challenge":{"type":"dns-01","name":"*.example.com","token":"t","value":"v","recordName":"_acme-challenge.example.com","zone":"example.com"}}]}
            """;
        await using var test = await WithRecordAsync("orders", "example.com local", Text);

        var order = await OrderJournal.ReadAsync(
            await test.Part<StoreProvider>().GetDefaultAsync(default),
            new("local", Subject),
            default
        );

        Assert.Equal("_acme-challenge", Assert.Single(order.Challenges).Challenge.RelativeName);
        Assert.Equal(Text, order.ToJson());
    }

    [Fact]
    public async Task A_count_of_a_limit()
    {
        await using var test = await WithRecordAsync(
            "pacing",
            TwoAnHour.Key,
            """{"v":1,"fullAt":"2027-01-01T12:30:00+00:00"}"""
        );

        await test.Part<Pacer>().TakeAsync([TwoAnHour], [], default);

        Assert.Equal(
            """{"v":1,"fullAt":"2027-01-01T13:00:00+00:00"}""",
            Assert.Single(await test.Store.RecordsAsync()).Value
        );
        Assert.Equal(
            Noon.AddMinutes(30),
            (
                await Assert.ThrowsAsync<PacedException>(() => test.Part<Pacer>().TakeAsync([TwoAnHour], [], default))
            ).RetryAt
        );
    }

    [Fact]
    public async Task A_shared_challenge()
    {
        await using var test = await WithRecordAsync(
            "proofs",
            "dns-01 _acme-challenge.example.com",
            """{"v":1,"values":["theirs"]}"""
        );

        await test.Part<IProofBoard>()
            .PostAsync(
                new()
                {
                    Type = "dns-01",
                    Name = Subject,
                    Token = "t",
                    Value = "ours",
                    RecordName = "_acme-challenge.example.com",
                },
                default
            );

        Assert.Equal("""{"v":1,"values":["theirs","ours"]}""", Assert.Single(await test.Store.RecordsAsync()).Value);
    }

    [Fact]
    public async Task A_schedule_for_a_manager_that_keeps_none()
    {
        await using var test = await WithRecordAsync(
            "schedules",
            "example.com",
            """
            {"v":1,"schedule":{"dueAt":"2027-01-01T12:00:00+00:00","renewAt":"2027-01-02T12:00:00+00:00","expiresAt":"2027-01-03T12:00:00+00:00","failing":true,"notes":"n"}}
            """
        );
        test.Configure = options => options.FindSite = async (lookup, _) => new(lookup.Servername);

        var site = await test.Engine.Sites.FindAsync().SingleAsync();

        Assert.Equal(
            new()
            {
                DueAt = Noon,
                RenewAt = Noon.AddDays(1),
                ExpiresAt = Noon.AddDays(2),
                Failing = true,
                Notes = "n",
            },
            site.Schedule
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_sealed_key(byte version)
    {
        await using var test = new TestEngine().Defaults(
            """{ "keyEncryption": [{ "id": "k1", "key": "${file:k1}" }] }"""
        );
        var (key, nonce, tag, body) = (
            RandomNumberGenerator.GetBytes(32),
            RandomNumberGenerator.GetBytes(12),
            new byte[16],
            new byte[5]
        );
        byte[] header = [version, 2, .. "k1"u8];
        using var cipher = new AesGcm(key, 16);
        cipher.Encrypt(nonce, "plain"u8, body, tag, [.. header, .. "certificate example.com from local"u8]);
        test.Folder.Write("k1", Convert.ToBase64String(key));
        var text =
            $"-----BEGIN CERTWRIGHT SEALED KEY-----\n{Convert.ToBase64String([.. header, .. nonce, .. tag, .. body])}\n-----END CERTWRIGHT SEALED KEY-----\n";
        await test.Store.SetCertificateAsync(new(new(new("local", Subject), text, "chain")), default);

        var reading = (await test.Part<StoreProvider>().GetDefaultAsync(default)).GetCertificateAsync(
            new("local", Subject),
            default
        );

        if (version == 1)
        {
            Assert.Equal("plain", (await reading).PrivateKey);
        }
        else
        {
            await Assert.ThrowsAsync<NewerFormatException>(() => reading);
        }
    }

    [Theory]
    [InlineData("""{"v":2,"fullAt":"soon"}""")]
    [InlineData("""{ "fullAt": [], "v": 10 }""")]
    public async Task A_record_in_a_newer_format_is_refused_and_kept(string text)
    {
        await using var test = await WithRecordAsync("pacing", TwoAnHour.Key, text);

        await Assert.ThrowsAsync<NewerFormatException>(() => test.Part<Pacer>().TakeAsync([TwoAnHour], [], default));
        await test.Engine.RenewAsync();

        Assert.Equal(text, Assert.Single(await test.Store.RecordsAsync()).Value);
    }

    [Fact]
    public async Task A_site_with_newer_notes_is_still_served_and_its_notes_are_kept()
    {
        await using var test = new TestEngine().Site("example.com");
        var leaf = new TestCertificates().Issue(["example.com"]);
        await test.Store.SetCertificateAsync(
            new(new(new(test.DirectoryUrl, Subject), leaf.KeyPem, leaf.FullChainPem)),
            default
        );
        await test.Part<SiteDirectory>()
            .ScheduleAsync(new(Subject), new() { DueAt = test.Clock.Now, Notes = """{"v":2}""" }, default);

        Assert.Equal("Upgrade Certwright.", (await test.ExpectAsync(RenewalOutcome.Failed, force: true)).Remedy);

        Assert.Equal(leaf.KeyPem, (await test.Engine.GetAsync("example.com")).PrivateKeyPem);
        Assert.Equal("""{"v":2}""", (await test.Engine.Sites.GetAsync("example.com")).Schedule.Notes);
        Assert.Empty(test.Wire.Seen);
    }

    [Theory]
    [InlineData("")]
    [InlineData("\0\0\0")]
    [InlineData("[]")]
    [InlineData("""{"v":1,"failures":""")]
    [InlineData("""{"v":1,"failures":"many"}""")]
    public void Damaged_notes_read_as_none(string text) => Assert.Null(VersionedRecord.Read<SiteNotes>(text));

    private static async Task<TestEngine> WithRecordAsync(string collection, string key, string text)
    {
        var test = new TestEngine(new TestClock(Noon));
        await test.Store.SetRecordAsync(new(new(collection, key), text), default);
        return test;
    }
}
