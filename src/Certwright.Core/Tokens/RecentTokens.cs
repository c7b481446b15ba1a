using System.Text;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Tokens;

/// <summary>
/// The operator's tokens that have read metrics lately, so that they still can while the store is down. Their hashes
/// are also kept in the config folder, when that can be written, for a restart during the outage.
/// </summary>
internal sealed class RecentTokens(ConfigPaths paths, TimeProvider time)
{
    private const int MaxTokens = 64;
    private const int MaxFileBytes = 1024 * 1024;

    private static readonly TimeSpan TrustedFor = TimeSpan.FromDays(1);
    private static readonly TimeSpan SaveEvery = TimeSpan.FromHours(1);

    private readonly Lock _gate = new();

    private string File => Path.Combine(paths.Directory, ".certwright", "metrics-tokens.json");

    private List<Sighting> Sightings => field ??= Load();

    public ApiToken? Find(string text)
    {
        lock (_gate)
        {
            var seen = Sightings.Find(sighting => TokenText.HasHash(text, sighting.Token.Sha256));
            return seen is not null && AgeOf(seen) < TrustedFor && seen.Token.IsGood(time.GetUtcNow())
                ? seen.Token
                : null;
        }
    }

    /// <param name="text">The token as it was sent.</param>
    /// <param name="verified">What the store has just said of it: null for a token that is no good.</param>
    public void Note(string text, ApiToken? verified)
    {
        lock (_gate)
        {
            var seen = Sightings.Find(sighting => TokenText.HasHash(text, sighting.Token.Sha256));
            var isNews = verified is { Operator: true } ? seen is null || AgeOf(seen) > SaveEvery : seen is not null;
            if (!isNews)
            {
                return;
            }

            Sightings.RemoveAll(sighting => sighting == seen || AgeOf(sighting) > TrustedFor);
            if (verified is { Operator: true } && Sightings.Count < MaxTokens)
            {
                Sightings.Add(new(verified, time.GetUtcNow()));
            }

            Save();
        }
    }

    private TimeSpan AgeOf(Sighting sighting) => (time.GetUtcNow() - sighting.At).Duration();

    private List<Sighting> Load()
    {
        try
        {
            var stored = VersionedRecord.Read<Stored>(TextFile.Read(File, MaxFileBytes))?.Sightings ?? [];
            return [.. stored.Where(sighting => sighting is { Token.Sha256: not null })];
        }
        catch (CertwrightException)
        {
            return [];
        }
    }

    private void Save()
    {
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(File)!);
            DurableFile.Replace(File, Encoding.UTF8.GetBytes(new Stored(Sightings).ToJson()), flush: false);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // A read-only config folder leaves them in memory alone.
        }
    }

    private sealed record Sighting(ApiToken Token, DateTimeOffset At);

    private sealed record Stored(IReadOnlyList<Sighting>? Sightings) : VersionedRecord;
}
