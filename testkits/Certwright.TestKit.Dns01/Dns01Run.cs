using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace Certwright.TestKit;

internal sealed class Dns01Run(Func<IChallengeHandler> create, Dns01KitOptions options) : ChallengeRun(create, options)
{
    private string? _zone = options.ZoneName;

    public Dns01KitOptions Options => options;

    public override IEnumerable<(string Name, bool Supported)> Features() =>
        base.Features().Append(("zones", Plugin is IZoneLister));

    /// <summary>Gives the zone, or skips a check that needs more than one record.</summary>
    public string RequireZone()
    {
        Expect.SkipIf(options.Record is not null, "the options allow one record");
        return _zone!;
    }

    public override Task<Challenge> NewAsync(string label = "www", string? random = null) =>
        ForAsync(options.RecordOwner ?? $"{label}-{Id}.{_zone}", options.RecordName, random);

    public async Task<Challenge> ForAsync(string name, string? record = null, string? token = null)
    {
        var parsed = DomainName.Parse(name);
        record ??= $"_acme-challenge.{parsed.BaseName}";

        // A digest cannot be chosen, but a few thousand tries find one that starts as awkwardly as a given token does.
        var start = token?[..2] ?? "";
        token ??= RandomText();
        var keyAuthorization = Enumerable
            .Range(0, int.MaxValue)
            .Select(_ => $"{token}.{RandomText()}")
            .First(text => Digest(text).StartsWith(start, StringComparison.Ordinal));
        return new Challenge
        {
            Type = ChallengeTypes.Dns01,
            Name = parsed,
            Token = token,
            KeyAuthorization = keyAuthorization,
            Value = Digest(keyAuthorization),
            RecordName = record,
            Zone = Traits.NeedsZone ? _zone ??= await FindZoneAsync(record).ConfigureAwait(false) : null,
        };
    }

    public Task<IReadOnlyList<string>> GetZonesAsync(string record) =>
        CallAsync($"list the zones for {record}", token =>
            Require<IZoneLister>().GetZonesAsync(new ZoneQuery([record]), token)
        );

    private static string Digest(string text) =>
        Base64Url.EncodeToString(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    private async Task<string> FindZoneAsync(string record)
    {
        if (Plugin is not IZoneLister)
        {
            Notes.Enqueue(
                $"The record's zone was taken to be {options.RecordOwner}. If it is another, give the zone too."
            );
            return options.RecordOwner!;
        }

        var zones = await GetZonesAsync(record).ConfigureAwait(false);
        return zones.Where(zone => Dns01KitOptions.Holds(zone, record)).MaxBy(zone => zone.Length)
            ?? throw new CheckFailedException($"a zone that holds {record}", Expect.List(zones));
    }
}
