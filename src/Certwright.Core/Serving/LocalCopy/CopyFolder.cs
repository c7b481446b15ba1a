using System.Security.Cryptography;
using System.Text;
using Certwright.Shared;
using Certwright.Storage;

namespace Certwright.Serving;

/// <summary>A sealed file for each name of each copied site. A wildcard is one name, so visitors cannot add any.</summary>
internal sealed class CopyFolder(string path, KeySealer sealer)
{
    private const string Extension = ".sealed";
    private const int MaxFileBytes = 4 * 1024 * 1024;

    public string Location => path;

    public bool Has(DomainName name) => File.Exists(FileOf(name));

    /// <summary>Null when there is none, and for one that is damaged or sealed under a key that is gone.</summary>
    public CopiedSite? Read(DomainName name)
    {
        try
        {
            var text = Has(name) ? TextFile.Read(FileOf(name), MaxFileBytes) : null;
            return KeySealer.IsSealed(text) ? VersionedRecord.Read<CopiedSite>(sealer.Open(text!, Label(name))) : null;
        }
        catch (CertwrightException)
        {
            return null;
        }
    }

    public void Write(CopiedSite copy)
    {
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path);
        }
        else
        {
            Directory.CreateDirectory(path, DurableFile.OwnerOnly | UnixFileMode.UserExecute);
        }

        var json = copy.ToJson();
        foreach (var name in copy.Names)
        {
            var text = sealer.Seal(json, Label(name));
            if (KeySealer.IsSealed(text))
            {
                DurableFile.Replace(FileOf(name), Encoding.ASCII.GetBytes(text), DurableFile.OwnerOnly, flush: false);
            }
        }
    }

    public void Delete(DomainName name) => File.Delete(FileOf(name));

    public bool HasAnyYoungerThan(TimeSpan age) => Files().Any(file => AgeOf(file) <= age);

    public void DeleteOlderThan(TimeSpan age)
    {
        foreach (var file in Files().Where(file => AgeOf(file) > age))
        {
            file.Delete();
        }
    }

    private static string Label(DomainName name) => $"local copy of {name}";

    // A file's time comes from the machine's own clock, not the engine's.
    private static TimeSpan AgeOf(FileInfo file) =>
        (TimeProvider.System.GetUtcNow().UtcDateTime - file.LastWriteTimeUtc).Duration();

    private IEnumerable<FileInfo> Files() =>
        Directory.Exists(path) ? new DirectoryInfo(path).EnumerateFiles("*" + Extension) : [];

    private string FileOf(DomainName name) =>
        Path.Combine(path, Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name.Value))) + Extension);
}
