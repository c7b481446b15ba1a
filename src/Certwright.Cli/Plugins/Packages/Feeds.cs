using Certwright.Shared;
using NuGet.Common;
using NuGet.Configuration;
using NuGet.Packaging;
using NuGet.Packaging.Core;
using NuGet.Protocol;
using NuGet.Protocol.Core.Types;
using NuGet.Versioning;

namespace Certwright.Cli.Plugins.Packages;

/// <summary>
/// Fetches packages, and holds them until it is disposed. The plugin comes only from the given sources, when there are
/// any; what it needs may also come from beside its file, NuGet's own cache and the configured feeds, tried in that
/// order.
/// </summary>
internal sealed class Feeds : IDisposable
{
    private readonly SourceCacheContext _cache = new() { NoCache = true, DirectDownload = true };
    private readonly List<Package> _opened = [];
    private readonly Terminal _terminal;
    private readonly List<SourceRepository> _forPlugin;
    private readonly List<SourceRepository> _forDependencies;

    public Feeds(IReadOnlyList<string> sources, string? besideFile, Terminal terminal)
    {
        var settings = NuGet.Configuration.Settings.LoadDefaultSettings(Environment.CurrentDirectory);
        var configured = SettingsUtility.GetEnabledSources(settings).ToList();
        var given = sources
            .Select(source =>
                configured.Find(known => known.Name == source || known.Source == source) ?? new(Locate(source))
            )
            .Select(Connect)
            .ToList();
        var nearby = new[] { besideFile, SettingsUtility.GetGlobalPackagesFolder(settings) }
            .Where(Directory.Exists)
            .Select(folder =>
                Repository.Factory.GetCoreV3(
                    folder!,
                    folder == besideFile ? FeedType.FileSystemV2 : FeedType.FileSystemV3
                )
            );
        _terminal = terminal;
        _forPlugin = given.Count > 0 ? given : [.. configured.Select(Connect)];
        _forDependencies = [.. given, .. nearby, .. configured.Select(Connect)];
    }

    /// <summary>A package that is opened only if it has the hash that its publisher gave.</summary>
    public PublishedPlugin? Published { get; init; }

    public Package Open(string path) => Hold(new(InputFile.OpenRead(path), path));

    public async Task<Package> GetPluginAsync(string id, string? version, CancellationToken cancellationToken)
    {
        NuGetVersion? exact = null;
        if (version is not null && !NuGetVersion.TryParse(version, out exact))
        {
            throw new UsageException("--version: This must be a version such as 1.2.0.");
        }

        if (!PackageIdValidator.IsValidPackageId(id))
        {
            throw new UsageException($"\"{id}\" is not a package's id, a .nupkg file or a folder.");
        }

        var package = await GetAsync(_forPlugin, id, exact, NewestStable, cancellationToken);
        return package ?? throw NotFound($"{id} {version ?? "in a stable version"}", _forPlugin);

        NuGetVersion? NewestStable(IEnumerable<NuGetVersion> versions) =>
            exact is null ? versions.Where(each => !each.IsPrerelease).Max() : null;
    }

    public async Task<Package> GetDependencyAsync(
        PackageDependency need,
        string neededBy,
        CancellationToken cancellationToken
    )
    {
        var range = need.VersionRange;
        var lowest = range.IsMinInclusive ? range.MinVersion : null;
        var package = PackageIdValidator.IsValidPackageId(need.Id)
            ? await GetAsync(_forDependencies, need.Id, lowest, range.FindBestMatch, cancellationToken)
            : null;
        return package ?? throw NotFound($"{need.Id} {range.PrettyPrint()}, which {neededBy} needs,", _forDependencies);
    }

    public void Dispose()
    {
        _opened.ForEach(package => package.Dispose());
        _cache.Dispose();
    }

    private static SourceRepository Connect(PackageSource source) => Repository.Factory.GetCoreV3(source);

    private static string Locate(string source)
    {
        if (Uri.TryCreate(source, UriKind.Absolute, out var url) && url.Scheme is "http" or "https")
        {
            if (url.Scheme == "http" && !url.IsLoopback)
            {
                throw new UsageException("--source: A feed that is not on this machine needs https://.");
            }

            return source;
        }

        if (!Directory.Exists(source))
        {
            throw new UsageException(
                $"--source: \"{source}\" is not a URL, a folder or the name of a feed in NuGet.Config."
            );
        }

        return Path.GetFullPath(source);
    }

    private static string NameOf(SourceRepository feed) =>
        feed.PackageSource is { IsHttp: true, SourceUri: var url } ? url.Host : feed.PackageSource.Source;

    private static CertwrightException NotFound(string what, List<SourceRepository> feeds) =>
        new($"{what} was not found in: {string.Join(", ", feeds.Select(NameOf).DefaultIfEmpty("no feed"))}.")
        {
            Remedy = "Check the id and the version, or name its feed with --source.",
        };

    /// <summary>
    /// Takes the <paramref name="exact"/> version from the first feed that has it, without asking the rest; else the
    /// one that <paramref name="pick"/> likes of all.
    /// </summary>
    private async Task<Package?> GetAsync(
        List<SourceRepository> feeds,
        string id,
        NuGetVersion? exact,
        Func<IEnumerable<NuGetVersion>, NuGetVersion?> pick,
        CancellationToken cancellationToken
    )
    {
        var offers = new Dictionary<NuGetVersion, FindPackageByIdResource>();
        try
        {
            foreach (var feed in feeds.TakeWhile(_ => exact is null || !offers.ContainsKey(exact)))
            {
                var finder = (await feed.GetResourceAsync<FindPackageByIdResource>(cancellationToken))!;
                var versions = await finder.GetAllVersionsAsync(id, _cache, NullLogger.Instance, cancellationToken);
                foreach (var offered in versions)
                {
                    offers.TryAdd(offered, finder);
                }
            }

            var version = exact is not null && offers.ContainsKey(exact) ? exact : pick(offers.Keys);
            return version is null ? null : await DownloadAsync(offers[version], id, version, cancellationToken);
        }
        catch (NuGetProtocolException e)
        {
            throw new CertwrightException($"{id} could not be fetched: {e.Message}", e)
            {
                Remedy = "Check --source and NuGet.Config, and that this machine can reach the feed.",
            };
        }
    }

    private async Task<Package> DownloadAsync(
        FindPackageByIdResource finder,
        string id,
        NuGetVersion version,
        CancellationToken cancellationToken
    )
    {
        _terminal.Note($"Fetching {id} {version}.");
        var file = new FileStream(
            Path.GetTempFileName(),
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.None,
            bufferSize: 4096,
            FileOptions.DeleteOnClose
        );
        try
        {
            await finder.CopyNupkgToStreamAsync(id, version, file, _cache, NullLogger.Instance, cancellationToken);
            if (Published?.Id == id)
            {
                Published.Verify(file);
            }

            return Hold(new(file, $"{id} {version}"));
        }
        catch
        {
            await file.DisposeAsync();
            throw;
        }
    }

    private Package Hold(Package package)
    {
        _opened.Add(package);
        return package;
    }
}
