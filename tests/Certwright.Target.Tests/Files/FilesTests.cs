using System.Text.Json.Nodes;

namespace Certwright.Target.Tests.Files;

public sealed class FilesTests() : FileSetTests("Files")
{
    [Fact]
    public Task Passes_the_target_kit() => PassKitAsync();

    [Theory]
    [InlineData("{}", "at least one file")]
    [InlineData("""{ "cert": "{domain}.crt" }""", "Only {subject} and {tenant}")]
    [InlineData("""{ "cert": "a.pem", "key": "a.pem" }""", "use bundle")]
    [InlineData("""{ "cert": "{subject}.crt", "key": "site.key" }""", "add it here too")]
    [InlineData("""{ "cert": "{subject}.crt", "chain": "chain.pem" }""", "add it here too")]
    [InlineData("""{ "cert": "tls/" }""", "This is a folder")]
    [InlineData("""{ "key": "k", "keyMode": "rw-r-----" }""", "octal mode")]
    [InlineData("""{ "key": "k", "reload": { "args": ["x"] } }""", "reload.command")]
    public void Wrong_options_are_refused_with_the_fix(string options, string fix) =>
        Assert.Contains(fix, Assert.Throws<ConfigException>(() => Rig.Create(JsonNode.Parse(options))).Message);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Keytool_reads_the_pfx_and_a_change_of_its_options_is_noticed(bool pfxLegacy)
    {
        Rig.Options = new
        {
            pfx = "site.pfx",
            pfxPassword = "changeit",
            pfxLegacy,
        };
        await Rig.Create().DeliverAsync(Certificate);

        var listing = await Shell.RunAsync(
            "keytool",
            ["-list", "-rfc", "-keystore", Folder["site.pfx"], "-storepass", "changeit", "-alias", "example.com"]
        );
        var info = await Shell.RunAsync(
            "openssl",
            ["pkcs12", "-info", "-noout", "-in", Folder["site.pfx"], "-passin", "pass:changeit"]
        );

        Assert.Contains("PrivateKeyEntry", listing.EnsureSuccess().Output);
        Assert.Contains("chain length: 2", listing.Output);
        Assert.Contains(Certificate.CertificatePem.Trim(), listing.Output.ReplaceLineEndings("\n"));
        Assert.Contains(pfxLegacy ? "TripleDES" : "AES-256", info.Error);
        Assert.Equal(
            TargetContent.Different,
            await Rig.Create(new { pfxPassword = "other" }).InspectAsync(Certificate)
        );
        Assert.Equal(
            TargetContent.Different,
            await Rig.Create(new { pfxLegacy = !pfxLegacy }).InspectAsync(Certificate)
        );
    }

    [Fact]
    public async Task A_link_of_this_user_is_followed_and_another_users_is_not()
    {
        File.CreateSymbolicLink(Folder["link"], Folder.Write("real", "old"));
        var target = Rig.Create(new { cert = "link" });

        await target.DeliverAsync(Certificate);

        Assert.Equal(Certificate.CertificatePem, File.ReadAllText(Folder["real"]));
        if (Environment.IsPrivilegedProcess)
        {
            (await Shell.RunAsync("chown", ["-h", "mail", Folder["link"]])).EnsureSuccess();
            Assert.Contains("another user made", await target.DeliverAsync(TargetRig.Certificate()).FailureAsync());
            Assert.Equal(Certificate.CertificatePem, File.ReadAllText(Folder["real"]));
        }
    }

    [Fact]
    public async Task What_a_killed_process_had_staged_is_deleted_but_not_a_live_ones()
    {
        var abandoned = Folder.Write(".certwright-dead.tmp", "a key");
        using var live = new FileStream(
            Folder[".certwright-live.tmp"],
            FileMode.Create,
            FileAccess.Write,
            FileShare.Read
        );

        await Rig.Create(new { cert = "cert" }).DeliverAsync(Certificate);

        Assert.False(File.Exists(abandoned));
        Assert.True(File.Exists(live.Name));
    }
}
