using System.Security.Cryptography.X509Certificates;

namespace Certwright.Target.Tests.Files;

/// <summary>What the files and ssh targets both do.</summary>
public abstract class FileSetTests(string name) : IDisposable
{
    private protected TargetRig Rig { get; } = new(name);

    private protected TempFolder Folder => Rig.Folder;

    private protected TargetCertificate Certificate { get; } = TargetRig.Certificate();

    public void Dispose()
    {
        Rig.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Each_format_holds_what_its_name_says()
    {
        var target = Rig.Create(
            new
            {
                cert = Folder["cert"],
                chain = Folder["chain"],
                fullchain = Folder["fullchain"],
                key = Folder["key"],
                bundle = Folder["bundle"],
                pfx = Folder["pfx"],
                pfxPassword = "sésame",
            }
        );

        await target.DeliverAsync(Certificate);

        var (leaf, issuers, key) = (Certificate.CertificatePem, Certificate.IssuersPem, Certificate.PrivateKeyPem);
        string[] names = ["cert", "chain", "fullchain", "key", "bundle"];
        Assert.Equal(
            [leaf, issuers, leaf + issuers, key, key + leaf + issuers],
            names.Select(file => File.ReadAllText(Folder[file]))
        );
        Assert.True(X509CertificateLoader.LoadPkcs12FromFile(Folder["pfx"], "sésame").HasPrivateKey);
        Assert.Equal(["644", "644", "644", "600", "600", "600"], await StatAsync("%a", [.. names, "pfx"]));
        Assert.Equal(6, Directory.GetFileSystemEntries(Folder.Path).Length);
        Assert.Equal(TargetContent.Current, await target.InspectAsync(Certificate));
    }

    [Fact]
    public void Each_file_is_a_place_that_no_other_site_may_take()
    {
        var target = (ITargetLocator)Rig.Create(new { cert = Folder["{tenant}.crt"], chain = Folder["chain.pem"] });

        var places = target.LocateAll(new(DomainName.Parse("example.com")) { Tenant = "t1" });

        Assert.Equal(["t1.crt", "chain.pem"], places.Select(Path.GetFileName));
    }

    [Fact]
    public async Task The_owner_group_and_modes_are_set_and_a_change_to_them_is_noticed()
    {
        var (owner, group) = await OwnerToGiveAsync();
        var target = Rig.Create(
            new
            {
                cert = Folder["new/cert"],
                key = Folder["new/key"],
                owner,
                group,
                mode = 444,
                keyMode = "0640",
            }
        );

        await target.DeliverAsync(Certificate);

        Assert.Equal(
            [$"{owner} {group} 444", $"{owner} {group} 640"],
            await StatAsync("%U %G %a", "new/cert", "new/key")
        );
        Assert.Equal(TargetContent.Current, await target.InspectAsync(Certificate));
        File.SetUnixFileMode(Folder["new/key"], UnixFileMode.UserRead);
        Assert.Equal(TargetContent.Different, await target.InspectAsync(Certificate));
    }

    [Theory]
    [InlineData("640", "640")]
    [InlineData("644", "600")]
    public async Task A_replaced_key_keeps_its_owner_and_mode_unless_all_could_read_it(string before, string after)
    {
        var (owner, group) = await OwnerToGiveAsync();
        (await Shell.RunAsync("chown", [$"{owner}:{group}", Folder.Write("key", "old")])).EnsureSuccess();
        (await Shell.RunAsync("chmod", [before, Folder["key"]])).EnsureSuccess();

        await Rig.Create(new { key = Folder["key"] }).DeliverAsync(Certificate);

        Assert.Equal([$"{owner} {group} {after}"], await StatAsync("%U %G %a", "key"));
    }

    [Fact]
    public async Task No_file_is_replaced_when_one_cannot_be_written()
    {
        Folder.Write("cert", "old");
        Folder.Write("blocked", "a file where a folder should be");

        await Rig.Create(new { cert = Folder["cert"], key = Folder["blocked/key"] })
            .DeliverAsync(Certificate)
            .FailureAsync();

        Assert.Equal("old", File.ReadAllText(Folder["cert"]));
        Assert.Equal(2, Directory.GetFileSystemEntries(Folder.Path).Length);
    }

    [Fact]
    public async Task A_reader_of_the_old_file_reads_it_whole()
    {
        using var reader = File.OpenText(Folder.Write("cert", "old"));

        await Rig.Create(new { cert = Folder["cert"] }).DeliverAsync(Certificate);

        Assert.Equal("old", await reader.ReadToEndAsync());
    }

    [Fact]
    public async Task A_reload_gets_its_arguments_as_data_and_runs_only_after_a_test_that_passes()
    {
        const string Argument = "it's \"$HOME\"; *";
        var target = Rig.Create(
            new
            {
                cert = Folder["cert"],
                test = new { command = "cat", args = new[] { Folder["ready"] } },
                reload = new { command = "touch", args = new[] { Folder[Argument] } },
            }
        );

        Assert.Contains("No such file", await target.CommitAsync().FailureAsync());
        Assert.False(File.Exists(Folder[Argument]));
        Folder.Write("ready", "");
        await target.CommitAsync();
        Assert.True(File.Exists(Folder[Argument]));
    }

    [Fact]
    public async Task A_check_finds_a_missing_program_and_an_unknown_owner_and_leaves_nothing()
    {
        var cert = Folder["deep/er/cert"];

        await Rig.Create(new { cert, reload = new { command = "true" } }).CheckAsync();

        var noProgram = Rig.Create(new { cert, reload = new { command = "no-such-program" } });
        Assert.Contains("no-such-program", await noProgram.CheckAsync().FailureAsync());
        Assert.Contains(
            "no-such-user",
            await Rig.Create(new { cert, owner = "no-such-user" }).CheckAsync().FailureAsync()
        );
        Assert.Empty(Directory.GetFileSystemEntries(Folder.Path));
    }

    private protected async Task PassKitAsync()
    {
        string PathOf(TargetSite site) => site.Fill(Folder["tls/{tenant}/{subject}.crt"]);
        var options = System.Text.Json.JsonSerializer.SerializeToNode(Rig.Options);
        options["fullchain"] = Folder["tls/{tenant}/{subject}.crt"];
        options["pfx"] = Folder["tls/{tenant}/{subject}.pfx"];
        Rig.Options = options;

        await Rig.PassKitAsync(
            new()
            {
                ReadChain = (site, _) => TargetRig.ReadOrNullAsync(PathOf(site)),
                Damage = (site, token) => File.WriteAllTextAsync(Path.ChangeExtension(PathOf(site), "pfx"), "x", token),
            }
        );

        Assert.Equal([Folder["tls"]], Directory.GetFileSystemEntries(Folder.Path));
        Assert.Empty(Directory.GetFiles(Folder.Path, "*", SearchOption.AllDirectories));
    }

    // Only root can give a file away.
    private static async Task<(string, string)> OwnerToGiveAsync() =>
        Environment.IsPrivilegedProcess
            ? ("mail", "www-data")
            : (Environment.UserName, (await Shell.RunAsync("id", ["-gn"])).Output.Trim());

    private async Task<string[]> StatAsync(string format, params string[] files) =>
        (await Shell.RunAsync("stat", ["-c", format, .. files], cwd: Folder.Path)).Output.Trim().Split('\n');
}
