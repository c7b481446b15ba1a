using Certwright.Shared;

namespace Certwright.Configuration;

/// <summary>
/// Reads the Public Suffix List when it is first needed, and again each hour, since a package update may replace it.
/// </summary>
internal sealed class PublicSuffixSource(PluginContext places, TimeProvider time)
{
    private const string None = "none";
    private const int MaxBytes = 4 * 1024 * 1024;

    private static readonly TimeSpan Lifetime = TimeSpan.FromHours(1);

    // Where Linux distributions and FreeBSD install it.
    private static readonly string[] SystemPaths =
    [
        "/usr/share/publicsuffix/public_suffix_list.dat",
        "/usr/local/share/public_suffix_list/public_suffix_list.dat",
    ];

    private readonly Lock _gate = new();
    private (string? Setting, long ReadAt, PublicSuffixList List)? _cached;

    /// <exception cref="ConfigException">The defaults name a file that is missing, or is no such list.</exception>
    public PublicSuffixList Get(EngineSettings defaults)
    {
        var setting = defaults.PublicSuffixList;
        lock (_gate)
        {
            if (_cached is not { } cached || cached.Setting != setting || time.GetElapsedTime(cached.ReadAt) > Lifetime)
            {
                _cached = cached = (setting, time.GetTimestamp(), Load(setting));
            }

            return cached.List;
        }
    }

    private static PublicSuffixList Read(string path)
    {
        const string Missing = "publicSuffixList names this file, which does not exist. Correct or remove the setting.";
        var text = TextFile.Read(path, MaxBytes)
            ?? throw new ConfigException(new ConfigProblem(new(path, "whole file"), Missing));
        return PublicSuffixList.Parse(text, path);
    }

    private static PublicSuffixList FromSystem()
    {
        try
        {
            return Array.Find(SystemPaths, File.Exists) is { } path ? Read(path) : PublicSuffixList.Guess;
        }
        catch (ConfigException)
        {
            // Nobody asked for this file, so its faults must stop no order.
            return PublicSuffixList.Guess;
        }
    }

    private PublicSuffixList Load(string? setting) =>
        setting?.Trim() switch
        {
            null or "" => FromSystem(),
            var word when word.Equals(None, StringComparison.OrdinalIgnoreCase) => PublicSuffixList.Guess,
            var path => Read(places.ResolvePath(path)),
        };
}
