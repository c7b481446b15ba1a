using System.Security.Cryptography.X509Certificates;

namespace Certwright.Storage.Files.Tests;

public sealed class CrashTests : StoreTest
{
    private static readonly string[] Pems = ["fullchain.pem", "privkey.pem", "cert.pem", "chain.pem", "bundle.pem"];

    [Fact]
    public async Task Wherever_a_writer_stops_or_is_killed_both_our_readers_and_nginx_get_a_matching_pair()
    {
        await Store.Set(Issue());
        File.WriteAllText(ShopFile("mine"), "");
        for (var round = 0; round < 3; round++)
        {
            await using var writer = await OtherProcess.StartAsync("renew", Folder.Path);
            for (var i = 0; i < 10; i++)
            {
                AssertMatches(await Store.Get(Shop));
                await writer.SignalAsync("STOP");
                await Eventually.TrueAsync(() => Directory.GetDirectories($"/proc/{writer.Id}/task").All(IsStopped));
                AssertMatches(AsNginxReadsIt());
                await writer.SignalAsync("CONT");
            }

            writer.Kill();
            AssertMatches(AsNginxReadsIt());
            AssertSamePems(await Store.Get(Shop), AsNginxReadsIt());
        }

        await Store.Set(Issue());
        Assert.Equal(
            Pems.Append("certwright.json").Append("mine").Order(),
            Directory.GetFiles(ShopFile("")).Select(Path.GetFileName).Order()
        );
        Assert.Single(Directory.GetDirectories(Folder["live"]));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task A_write_that_was_cut_off_between_its_renames_is_finished_by_the_next_read(int renamed)
    {
        await Store.Set(Issue());
        var old = Pems.Skip(renamed).ToDictionary(ShopFile, name => File.ReadAllText(ShopFile(name)));
        var renewed = Issue();
        await Store.Set(renewed);
        old.ToList().ForEach(file => File.WriteAllText(file.Key, file.Value));

        Assert.Equal(renewed, await Store.Get(Shop));
        AssertSamePems(renewed, AsNginxReadsIt());
    }

    [Theory]
    [InlineData("privkey.pem")]
    [InlineData("bundle.pem")]
    [InlineData("certwright.json")]
    public async Task A_write_that_fails_leaves_the_old_certificate_whole(string file)
    {
        var old = Issue();
        await Store.Set(old);
        Directory.CreateDirectory(ShopFile($".{file}.tmp"));

        var error = await Assert.ThrowsAsync<CertwrightException>(() => Store.Set(Issue()));

        Assert.Contains("could not be written", error.Message);
        AssertSamePems(old, AsNginxReadsIt());
        Assert.Equal(old, await Store.Get(Shop));
    }

    [Fact]
    public async Task A_read_only_folder_can_be_read_and_refuses_writes_clearly()
    {
        var old = Issue();
        await Store.Set(old);
        File.Delete(ShopFile("bundle.pem"));
        (await Shell.RunAsync("chmod", ["-R", "a-w", Folder.Path])).EnsureSuccess();

        // Root heeds permissions only without its capabilities.
        string[] command =
        [
            .. Environment.IsPrivilegedProcess
                ? ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
                : Array.Empty<string>(),
            .. OtherProcess.Command("write", Folder.Path),
        ];
        var result = await Shell.RunAsync(command[0], command[1..]);
        await Shell.RunAsync("chmod", ["-R", "u+w", Folder.Path]);

        var lines = result.EnsureSuccess().Output.Split('\n');
        Assert.All(lines[..2], line =>
            Assert.Matches($"^CertwrightException: .*{Folder.Path}.* could not be written.*permissions", line)
        );
        Assert.Equal("read: True", lines[2]);
        AssertSamePems(old, AsNginxReadsIt());
    }

    private static bool IsStopped(string thread)
    {
        try
        {
            return File.ReadAllText($"{thread}/status").Contains("(stopped)");
        }
        catch (IOException)
        {
            // The thread has ended.
            return true;
        }
    }

    private static void AssertMatches(StoredCertificate pair)
    {
        using var certificate = X509Certificate2.CreateFromPem(pair.Chain, pair.PrivateKey);
        Assert.True(certificate.HasPrivateKey);
    }
}
