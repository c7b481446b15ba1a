namespace Certwright.EndToEnd.Tests.Import;

public sealed class ImportCommandTests
{
    [Fact]
    public async Task A_bad_row_is_reported_by_line_and_the_good_ones_go_in()
    {
        using var cli = Cli.WithLocalCa();
        cli.Folder.Write("sites.csv", "subject;tenant\na.localhost;t1\nnot a name!;t1\nb.localhost;\n");

        var result = await cli.RunAsync("import", "sites", "sites.csv");

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("sites.csv: line 3:", result.Error);
        Assert.EndsWith("2 added, 1 failed.", result.Output.Trim());
        Assert.Equal(
            ["a.localhost", "b.localhost"],
            cli.ReadConfig()["sites"].AsArray().Select(site => (string)site["subject"])
        );
    }

    [Fact]
    public async Task An_imported_certificate_is_sealed_by_rotate_and_still_not_due()
    {
        using var cli = Cli.WithLocalCa();
        var leaf = new TestCertificates().Issue(["bought.localhost"]);
        await cli.JsonAsync(
            "import",
            "pem",
            cli.Folder.Write("bundle.pem", leaf.ChainPem + leaf.KeyPem + leaf.CertificatePem)
        );
        cli.SetDefault("keyEncryption", new[] { new { id = "k1", key = "${env:SEAL}" } });
        cli.Environment["SEAL"] = Convert.ToBase64String(
            System.Security.Cryptography.RandomNumberGenerator.GetBytes(32)
        );

        Assert.Equal(1, (int)(await cli.JsonAsync("key", "rotate"))["changed"]);

        Assert.Contains("SEALED KEY", File.ReadAllText(cli.Folder["greenlock.d/local/bought.localhost/privkey.pem"]));
        Assert.Equal("unchanged", (string)(await cli.JsonAsync("renew"))[0]["outcome"]);
    }
}
