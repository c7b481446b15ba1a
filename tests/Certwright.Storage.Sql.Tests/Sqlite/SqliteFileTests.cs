using System.Runtime.Loader;
using System.Runtime.Versioning;
using Certwright.Harness;

namespace Certwright.Storage.Sql.Tests;

[UnsupportedOSPlatform("windows")]
public sealed class SqliteFileTests() : BackendTests<SqliteBackend>(new())
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    [Fact]
    public async Task By_default_it_makes_a_private_WAL_database_in_the_config_folder_of_a_host_without_SQLite()
    {
        var harness = new PluginHarness(SqliteBackend.Project, new() { ConfigDirectory = Db.Folder["greenlock.d"] });
        var store = harness.Create<IStore>("greenlock-store-sqlite");
        using var owner = (IDisposable)store;

        await store.SetCertificateAsync(Certificate("example.com"), default);

        Assert.All(["", "-wal", "-shm"], ending =>
            Assert.Equal(OwnerOnly, File.GetUnixFileMode(Db.Folder[$"greenlock.d/certwright.db{ending}"]))
        );
        Assert.Throws<FileNotFoundException>(() =>
            AssemblyLoadContext.Default.LoadFromAssemblyName(new("Microsoft.Data.Sqlite"))
        );
    }

    [Fact]
    public async Task A_restored_file_that_others_can_read_is_made_private()
    {
        await Db.Store().SetCertificateAsync(Certificate("example.com"), default);
        Db.CloseAll();
        File.SetUnixFileMode(Db.Path, OwnerOnly | UnixFileMode.GroupRead | UnixFileMode.OtherRead);

        Assert.Equal("chain first", await Db.Store().Chain("example.com"));

        Assert.All(["", "-wal", "-shm"], ending => Assert.Equal(OwnerOnly, File.GetUnixFileMode(Db.Path + ending)));
    }

    [Theory]
    [InlineData("truncated")]
    [InlineData("zeroed")]
    [InlineData("text")]
    public async Task A_damaged_file_is_named_and_kept_and_works_again_once_restored(string damage)
    {
        await Db.Store().SetCertificateAsync(Certificate("example.com"), default);
        Db.CloseAll();
        var sound = await File.ReadAllBytesAsync(Db.Path);
        var damaged = damage switch
        {
            "truncated" => sound[..6000],
            "zeroed" => new byte[sound.Length],
            _ => "{ \"sites\": [] }"u8.ToArray(),
        };
        await File.WriteAllBytesAsync(Db.Path, damaged);
        var store = Db.Store();

        var error = await Assert.ThrowsAsync<CertwrightException>(() => store.Chain("example.com"));
        await Assert.ThrowsAsync<CertwrightException>(() =>
            store.SetCertificateAsync(Certificate("example.com"), default)
        );

        Assert.Contains($"{Db.Path} is damaged", error.Message);
        Assert.Contains("backup", error.Remedy);
        Assert.Equal(damaged, await File.ReadAllBytesAsync(Db.Path));
        await File.WriteAllBytesAsync(Db.Path, sound);
        Assert.Equal("chain first", await store.Chain("example.com"));
    }

    [Fact]
    public async Task A_read_only_folder_is_named_and_leaves_the_old_state_whole()
    {
        await Db.Store().SetCertificateAsync(Certificate("example.com"), default);
        Db.CloseAll();
        File.SetUnixFileMode(Db.Folder.Path, UnixFileMode.UserRead | UnixFileMode.UserExecute);

        // Root writes anywhere until it gives up that right.
        var output = await WriteInChildAsync(
            Environment.IsPrivilegedProcess
                ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
                : ["env"]
        );

        File.SetUnixFileMode(Db.Folder.Path, OwnerOnly | UnixFileMode.UserExecute);
        Assert.Contains($"{Db.Path} cannot be opened for writing", output);
        Assert.Contains("its folder", output);
        Assert.Equal("chain first", await Db.Store().Chain("example.com"));
    }

    [Fact]
    public async Task A_write_that_finds_no_room_is_named_and_the_next_that_fits_succeeds()
    {
        await Db.Store().SetCertificateAsync(Certificate("example.com"), default);

        // A limit on file size stands in for a full disk. The runtime's own memory file must be turned off to start under it.
        var output = await WriteInChildAsync([
            "sh",
            "-c",
            "trap '' XFSZ; ulimit -f 1024; DOTNET_EnableWriteXorExecute=0 exec \"$@\"",
            "sh",
        ]);

        Assert.Contains(Db.Path, output);
        Assert.Contains("full", output);
        Assert.Equal("chain first", await Db.Store().Chain("example.com"));
        Assert.Equal("chain first", await Db.Store().Chain("small.example.com"));
    }

    [Fact]
    public async Task A_replaced_key_does_not_linger_in_the_file()
    {
        var store = Db.Store();
        await store.SetCertificateAsync(
            Certificate("example.com", string.Concat(Enumerable.Repeat("retired ", 1000))),
            default
        );
        await store.SetCertificateAsync(Certificate("example.com", "current"), default);
        Db.CloseAll();

        var content = await File.ReadAllTextAsync(Db.Path);

        Assert.Equal(
            (true, false),
            (
                content.Contains("current", StringComparison.Ordinal),
                content.Contains("retired", StringComparison.Ordinal)
            )
        );
    }

    private async Task<string> WriteInChildAsync(string[] wrapper)
    {
        var result = await Shell.RunAsync(wrapper[0], [.. wrapper[1..], .. Program.Command("write", Db.Path)]);
        return result.EnsureSuccess().Output;
    }
}
