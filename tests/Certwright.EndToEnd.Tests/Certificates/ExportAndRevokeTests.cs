using System.Runtime.Versioning;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.EndToEnd.Tests.Certificates;

[UnsupportedOSPlatform("windows")]
public sealed class ExportAndRevokeTests
{
    private const string Subject = "a.example.com";

    [Fact]
    public async Task A_certificate_is_exported_in_each_format_then_revoked_and_replaced_with_a_new_key()
    {
        await using var pebble = await Pebble.StartAsync();
        using var cli = Cli.WithPebble(pebble, Subject);
        Assert.Contains(
            "no certificate yet",
            (string)(await cli.JsonAsync(1, "export", "--subject", Subject))["error"]
        );
        var folder = (await cli.JsonAsync("renew")).Column("path")[0];
        var oldKey = Stored("privkey");

        foreach (var format in new[] { "fullchain", "cert", "chain", "bundle" })
        {
            Assert.Equal(
                Stored(format),
                (await cli.RunAsync("export", "--subject", Subject, "--format", format)).EnsureSuccess().Output
            );
        }

        // The key's file is there already, readable by all.
        var key = cli.Folder.Write("key.pem", "old");
        cli.Environment["PFX"] = "open sesame";
        await cli.JsonAsync("export", "--subject", Subject, "--format", "key", "--out", "key.pem");
        await cli.JsonAsync(
            "export",
            "--subject",
            Subject,
            "--format",
            "pfx",
            "--out",
            "site.pfx",
            "--password-env",
            "PFX"
        );
        Assert.Equal(oldKey, File.ReadAllText(key));
        Assert.All(new[] { key, cli.Folder["site.pfx"] }, file =>
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(file))
        );
        using var pfx = X509CertificateLoader.LoadPkcs12FromFile(cli.Folder["site.pfx"], "open sesame");
        Assert.True(pfx.HasPrivateKey);

        await cli.JsonAsync("revoke", "--subject", Subject, "--reason", "superseded");
        Assert.Equal("Revoked", await pebble.GetCertificateStatusAsync(pfx.SerialNumber));
        Assert.Equal(["renewed"], (await cli.JsonAsync("renew")).Column("outcome"));
        Assert.NotEqual(oldKey, Stored("privkey"));

        string Stored(string name) => File.ReadAllText(Path.Combine(folder, name + ".pem"));
    }
}
