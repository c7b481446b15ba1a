using System.Runtime.InteropServices;
using NuGet.Frameworks;
using NuGet.Packaging;
using NuGet.Packaging.Core;
using NuGet.Versioning;

namespace Certwright.Cli.Plugins.Packages;

/// <summary>One NuGet package, and the files of it that this machine would run.</summary>
internal sealed class Package : IDisposable
{
    private static readonly NuGetFramework Framework = new(
        FrameworkConstants.FrameworkIdentifiers.NetCoreApp,
        new Version(Environment.Version.Major, 0)
    );

    private readonly PackageArchiveReader _reader;
    private readonly List<string> _files;

    /// <param name="content">Is closed with the package.</param>
    /// <param name="origin">Its name in errors.</param>
    public Package(Stream content, string origin)
    {
        try
        {
            _reader = new(content);
            var identity = _reader.GetIdentity();
            Id = identity.Id;
            Version = identity.Version;
            _files = [.. _reader.GetFiles()];
            if (!PackageIdValidator.IsValidPackageId(Id) || _files.Exists(LeadsOutside))
            {
                throw new InvalidDataException("Its id or one of its entries leads out of the plugin's folder.");
            }
        }
        catch (Exception e)
            when (e is InvalidDataException or PackagingException or System.Xml.XmlException or ArgumentException)
        {
            content.Dispose();
            throw new CertwrightException($"{origin} is not a usable NuGet package: {e.Message}", e);
        }
    }

    public string Id { get; }

    public NuGetVersion Version { get; }

    public IEnumerable<PackageDependency> Dependencies =>
        NuGetFrameworkUtility.GetNearest(_reader.GetPackageDependencies(), Framework)?.Packages ?? [];

    /// <summary>
    /// Puts the files side by side, where the loader finds them without a deps.json. Those for this platform win over
    /// the portable ones.
    /// </summary>
    public async Task UnpackAsync(Staging staging, CancellationToken cancellationToken)
    {
        var managed = Platforms()
            .Select(platform => $"runtimes/{platform}/lib/")
            .Append("lib/")
            .Select(NearestIn)
            .FirstOrDefault(folder => folder is not null);
        var native = Platforms()
            .Select(platform => $"runtimes/{platform}/native/")
            .FirstOrDefault(folder => In(folder).Any());
        if (managed is null && In("lib/").Any(file => file.EndsWith(".dll", StringComparison.OrdinalIgnoreCase)))
        {
            throw new CertwrightException($"{Id} {Version} has nothing that {Framework.GetShortFolderName()} can run.")
            {
                Remedy = "Use another version of it, or upgrade Certwright.",
            };
        }

        var assemblies = In(managed)
            .Where(file => file.EndsWith(".dll", StringComparison.OrdinalIgnoreCase) && !Staging.IsShared(file[..^4]));
        var libraries = In(native).Where(file => file != "_._");
        var entries = assemblies.Select(file => (managed, file)).Concat(libraries.Select(file => (native, file)));
        foreach (var (folder, file) in entries)
        {
            await using var content = _reader.GetStream(folder + file);
            await staging.WriteAsync(file, content, cancellationToken);
        }
    }

    public void Dispose() => _reader.Dispose();

    private static bool LeadsOutside(string file) => Path.IsPathRooted(file) || file.Split('/', '\\').Contains("..");

    /// <summary>The portable runtime identifiers of this machine, the most exact first.</summary>
    private static IEnumerable<string> Platforms() =>
        Systems()
            .SelectMany(system => new[] { $"{system}-{RuntimeInformation.ProcessArchitecture.Word()}", system })
            .Append("any");

    private static string[] Systems()
    {
        if (OperatingSystem.IsWindows())
        {
            return ["win"];
        }

        if (OperatingSystem.IsMacOS())
        {
            return ["osx", "unix"];
        }

        if (OperatingSystem.IsFreeBSD())
        {
            return ["freebsd", "unix"];
        }

        var id = RuntimeInformation.RuntimeIdentifier;
        var isMusl = id.Contains("musl", StringComparison.Ordinal) || id.StartsWith("alpine", StringComparison.Ordinal);
        return isMusl ? ["linux-musl", "linux", "unix"] : ["linux", "unix"];
    }

    private IEnumerable<string> In(string? folder) =>
        _files
            .Where(file =>
                folder is not null && file.StartsWith(folder, StringComparison.OrdinalIgnoreCase) && file[^1] != '/'
            )
            .Select(file => file[folder!.Length..]);

    private string? NearestIn(string parent)
    {
        var frameworks = In(parent)
            .Select(file => file.Split('/'))
            .Where(parts => parts.Length > 1)
            .Select(parts => parts[0])
            .Distinct();
        var nearest = NuGetFrameworkUtility.GetNearest(frameworks, Framework, NuGetFramework.ParseFolder);
        return nearest is null ? null : $"{parent}{nearest}/";
    }
}
