using System.Runtime.Versioning;
using Dapper;
using Microsoft.Data.Sqlite;

namespace Certwright.LocalCa.Tests.Storage;

public sealed class DatabaseTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_root_accounts_and_certificates_outlive_a_restart_on_another_port()
    {
        await using var host = await ChallengeHost.StartAsync();
        await using var before = await TestCa.StartAsync(_folder, host, port: Ports.Next());
        var client = await before.AccountAsync();
        var issued = await host.IssueAsync(client, ["a.localhost"]);
        var root = await File.ReadAllTextAsync(before.Server.RootCertificatePath);
        await before.DisposeAsync();
        File.Delete(_folder["root.pem"]);

        await using var after = await TestCa.StartAsync(_folder, host, port: Ports.Next());

        Assert.Equal(root, await File.ReadAllTextAsync(_folder["root.pem"]));
        await host.IssueAsync(
            new TestClient(after.Http, client.Key) { Kid = client.Kid },
            ["a.localhost"],
            replaces: issued.RenewalId
        );
    }

    [Fact]
    public async Task Servers_that_start_together_share_one_root_and_one_set_of_accounts()
    {
        var servers = await Task.WhenAll(
            Enumerable.Range(0, 4).Select(_ => Task.Run(() => TestCa.StartAsync(_folder)))
        );
        try
        {
            // Each client trusts only the root.pem that was there when its server had started.
            var key = new TestKey();
            var answers = await Task.WhenAll(servers.Select(ca => ca.Stranger(key).PostAsync("new-account", new { })));
            var directories = await Task.WhenAll(
                servers.Select(ca => servers[0].Stranger().GetAsync(ca.Server.DirectoryUrl.AbsoluteUri))
            );

            Assert.Equal([200, 200, 200, 201], answers.Select(answer => answer.Code).Order());
            Assert.All(directories, directory => directory.Expect(200));
        }
        finally
        {
            await Task.WhenAll(servers.Select(ca => ca.DisposeAsync().AsTask()));
        }
    }

    [Fact]
    [UnsupportedOSPlatform("windows")]
    public async Task Only_the_root_certificate_is_readable_by_others()
    {
        await (await TestCa.StartAsync(_folder)).DisposeAsync();
        Assert.Equal(["root.pem"], ReadableByOthers());
        File.SetUnixFileMode(_folder["ca.db"], File.GetUnixFileMode(_folder["root.pem"]));

        await using var ca = await TestCa.StartAsync(_folder);
        await ca.AccountAsync();

        Assert.True(File.Exists(_folder["ca.db-wal"]));
        Assert.Equal(["root.pem"], ReadableByOthers());

        IEnumerable<string> ReadableByOthers() =>
            Directory
                .GetFiles(_folder.Path)
                .Where(file => (File.GetUnixFileMode(file) & (UnixFileMode.GroupRead | UnixFileMode.OtherRead)) != 0)
                .Select(Path.GetFileName);
    }

    [Fact]
    public async Task A_newer_format_is_refused_and_left_as_it_is()
    {
        using (var connection = new SqliteConnection($"Data Source={_folder["ca.db"]};Pooling=False"))
        {
            connection.Execute("PRAGMA user_version = 2");
        }

        await AssertRefusedAsync("newer Certwright");
    }

    [Fact]
    public async Task A_damaged_file_is_named_and_left_as_it_is()
    {
        _folder.Write("ca.db", new string('x', 5000));

        await AssertRefusedAsync("not a database");
    }

    private async Task AssertRefusedAsync(string reason)
    {
        var before = await File.ReadAllBytesAsync(_folder["ca.db"]);

        var error = await Assert.ThrowsAsync<CertwrightException>(() => TestCa.StartAsync(_folder));

        Assert.Contains(_folder["ca.db"], error.Message);
        Assert.Contains(reason, error.Message);
        Assert.Equal(before, await File.ReadAllBytesAsync(_folder["ca.db"]));
    }
}
