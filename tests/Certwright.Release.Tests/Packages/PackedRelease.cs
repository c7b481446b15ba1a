using System.IO.Compression;

namespace Certwright.Release.Tests.Packages;

/// <summary>The solution, packed once from what is already built, and a machine that has installed the tool from it.</summary>
public sealed class PackedRelease : IAsyncLifetime
{
    public const string Name = "packed release";

    public static string Version { get; } = typeof(IManager).Assembly.GetName().Version.ToString(3);

    public Machine Machine { get; } = new();

    public string PathOf(string id, string extension = "nupkg") =>
        Path.Combine(Machine.Feed, $"{id}.{Version}.{extension}");

    public string[] FilesIn(string id, string extension = "nupkg")
    {
        using var package = ZipFile.OpenRead(PathOf(id, extension));
        return [.. package.Entries.Select(entry => entry.FullName)];
    }

    public async Task InitializeAsync()
    {
        (
            await Shell.RunAsync(
                "dotnet",
                ["pack", "Framework.sln", "--no-build", "-c", Repo.Configuration, "-o", Machine.Feed, "-m:1", "-v:q"],
                Machine.Quiet,
                Repo.Root
            )
        ).EnsureSuccess();
        await Machine.InstallToolAsync();
    }

    public Task DisposeAsync()
    {
        Machine.Dispose();
        return Task.CompletedTask;
    }
}

[CollectionDefinition(PackedRelease.Name)]
public sealed class PackedReleaseTests : ICollectionFixture<PackedRelease>;
