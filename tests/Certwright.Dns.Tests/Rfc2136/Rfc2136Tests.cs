using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Certwright.Harness;

namespace Certwright.Dns.Tests.Rfc2136;

public sealed class Rfc2136Tests(BindFixture bind) : IClassFixture<BindFixture>
{
    private static readonly PluginHarness Harness = new(
        "plugins/dns/Certwright.Dns.Rfc2136",
        new() { ConfigDirectory = AppContext.BaseDirectory }
    );

    [Fact]
    public Task Passes_the_dns_01_kit_on_BIND_and_leaves_the_zone_and_its_TTLs_as_they_were() =>
        bind.PassesKitAsync(() => Create());

    [Fact]
    public async Task The_primary_says_which_zone_holds_each_name()
    {
        var lister = (IZoneLister)Create("keyName", "Test-KEY.");

        Assert.Equal(
            ["sub.example.com"],
            await lister.GetZonesAsync(
                new(["_acme-challenge.a.sub.example.com", "_acme-challenge.example.org"]),
                default
            )
        );
        Assert.Equal(["example.com"], await lister.GetZonesAsync(new(["_acme-challenge.alias.example.com"]), default));
    }

    [Fact]
    public async Task Many_orders_at_once_all_get_through()
    {
        var plugin = Create();
        var challenges = Enumerable.Range(0, 40).Select(_ => SampleChallenges.For("busy.example.com")).ToArray();

        await Task.WhenAll(challenges.Select(challenge => plugin.SetAsync(challenge, default)));
        Assert.Equal(
            challenges.Select(challenge => challenge.Value).Order(),
            (await plugin.GetAsync(challenges[0], default)).Order()
        );

        await Task.WhenAll(challenges.Select(challenge => plugin.RemoveAsync(challenge, default)));
        Assert.Empty(await bind.ReadAsync(challenges[0]));
    }

    [Theory]
    [InlineData("keySecret", "d3Jvbmcgc2VjcmV0IQ==", "BADSIG")]
    [InlineData("keyName", "other-key", "BADKEY")]
    [InlineData("keyAlgorithm", "hmac-sha512", "BADKEY")]
    public async Task A_wrong_key_names_the_server_and_the_permission_but_no_secret(
        string option,
        string value,
        string code
    )
    {
        var error = await Assert.ThrowsAsync<CertwrightException>(() =>
            Create(option, value).SetAsync(SampleChallenges.For("example.com"), default)
        );

        Assert.StartsWith($"RFC 2136: {bind.Server.Server}", error.Message);
        Assert.Contains(code, error.Message);
        Assert.Contains("permission to update TXT", error.Remedy);
        Assert.DoesNotContain("==", error.ToString());
        Assert.DoesNotContain(bind.Server.KeySecret, error.ToString());
    }

    [Theory]
    [InlineData("alias.example.com", "example.com", "has a CNAME")]
    [InlineData("example.org", "example.org", "does not hold")]
    public async Task An_update_that_cannot_take_effect_says_why(string name, string zone, string words) =>
        Assert.Contains(
            words,
            (
                await Assert.ThrowsAsync<CertwrightException>(() =>
                    Create().SetAsync(SampleChallenges.For(name, zone), default)
                )
            ).Message
        );

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_success_that_is_not_signed_with_our_key_is_not_believed(bool keepsOurSignature)
    {
        using var server = new TcpListener(IPAddress.Loopback, 0);
        server.Start();
        var removing = Create("server", $"{server.LocalEndpoint}")
            .RemoveAsync(SampleChallenges.For("example.com"), default);
        using var client = await server.AcceptTcpClientAsync();
        var (length, message) = await ReadMessageAsync(client);

        // The update itself, marked as a reply; without the count of additional records, its signature is not read.
        (message[2], message[11]) = ((byte)(message[2] | 0x80), (byte)(keepsOurSignature ? 1 : 0));
        await client.GetStream().WriteAsync((byte[])[.. length, .. message]);

        Assert.Contains(
            "not signed with the key",
            (await Assert.ThrowsAsync<CertwrightException>(() => removing)).Message
        );
    }

    [Theory]
    [InlineData("hmac-md5", 16)]
    [InlineData("hmac-sha1", 20)]
    [InlineData("hmac-sha224", 28)]
    [InlineData("hmac-sha256", 32)]
    [InlineData("hmac-sha512", 64)]
    public async Task Each_algorithm_gives_a_signature_of_its_own_size(string algorithm, int size)
    {
        using var server = new TcpListener(IPAddress.Loopback, 0);
        server.Start();
        var options = new
        {
            server = $"{server.LocalEndpoint}",
            keyName = "key",
            keySecret = bind.Server.KeySecret,
            keyAlgorithm = algorithm,
        };
        var removing = Harness
            .Create<IChallengeHandler>("acme-dns-01-rfc2136", options)
            .RemoveAsync(SampleChallenges.For("example.com"), default);
        using var client = await server.AcceptTcpClientAsync();
        var (_, message) = await ReadMessageAsync(client);
        client.Close();
        await Assert.ThrowsAsync<CertwrightException>(() => removing);

        // The algorithm's name ends in a zero, and eight bytes of time come before the size (RFC 8945, section 4.2).
        var nameEnd = Array.IndexOf(message, (byte)0, message.AsSpan().IndexOf("hmac-"u8));
        Assert.Equal(size, message[nameEnd + 10]);
    }

    [Fact]
    public async Task A_server_that_is_down_is_named()
    {
        var plugin = Create("server", $"127.0.0.1:{Ports.Next()}");

        Assert.Contains(
            "gave no reply",
            (
                await Assert.ThrowsAsync<CertwrightException>(() =>
                    plugin.SetAsync(SampleChallenges.For("example.com"), default)
                )
            ).Message
        );
    }

    [Theory]
    [InlineData("server", "127.0.0.1:99999")]
    [InlineData("server", "https://127.0.0.1/")]
    [InlineData("keySecret", "not base64!")]
    [InlineData("keyAlgorithm", "sha256")]
    [InlineData("keyAlgorithm", "hmac-sha384")]
    public void A_bad_option_is_a_config_error_at_its_place(string option, string value) =>
        Assert.Contains($"$.{option}", Assert.Throws<ConfigException>(() => Create(option, value)).Message);

    private static async Task<(byte[] Length, byte[] Message)> ReadMessageAsync(TcpClient client)
    {
        var length = new byte[2];
        await client.GetStream().ReadExactlyAsync(length);
        var message = new byte[(length[0] << 8) | length[1]];
        await client.GetStream().ReadExactlyAsync(message);
        return (length, message);
    }

    private IChallengeHandler Create(string option = "keyAlgorithm", string value = "hmac-sha256")
    {
        var options = JsonSerializer.SerializeToNode(
            new
            {
                server = bind.Server.Server,
                keyName = bind.Server.KeyName,
                keySecret = bind.Server.KeySecret,
            }
        );
        options[option] = value;
        return Harness.Create<IChallengeHandler>("acme-dns-01-rfc2136", options);
    }
}
