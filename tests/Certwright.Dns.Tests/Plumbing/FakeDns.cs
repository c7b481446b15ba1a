namespace Certwright.Dns.Tests.Plumbing;

/// <summary>The zones and records behind a fake API.</summary>
public sealed class FakeDns
{
    private long _lastId = 5_000_000_000;

    public List<string> Zones { get; } = [];

    public List<FakeRecord> Records { get; } = [];

    /// <summary>The full name that an API makes of a relative one. A full name sent by mistake gets the zone twice, as it would live.</summary>
    public static string FullName(string zone, string host) =>
        host is "" or "@" ? zone : $"{host.ToLowerInvariant()}.{zone}";

    public FakeRecord Add(string zone, string name, string type, string value, int ttl)
    {
        var record = new FakeRecord(++_lastId, zone, name, type, value, ttl);
        Records.Add(record);
        return record;
    }

    /// <summary>The records of a zone; a null name or type matches any.</summary>
    public List<FakeRecord> Find(string zone, string name = null, string type = null) =>
        Records.FindAll(r => r.Zone == zone && (name is null || r.Name == name) && (type is null || r.Type == type));

    public bool Remove(string zone, string id) => Records.RemoveAll(r => r.Zone == zone && $"{r.Id}" == id) > 0;

    public void RemoveSet(string zone, string name) =>
        Records.RemoveAll(r => r.Zone == zone && r.Name == name && r.Type == "TXT");

    /// <summary>The TXT values that a resolver would see, in order.</summary>
    public string[] Published(string name) =>
        [.. Records.Where(r => r.Name == name && r.Type == "TXT").Select(r => r.Bare).Order(StringComparer.Ordinal)];

    /// <summary>Every record without its id, to compare before and after.</summary>
    public string[] Snapshot() => [.. Records.Select(r => $"{r with { Id = 0 }}").Order(StringComparer.Ordinal)];
}

/// <summary>A record under its full name, with its value as the API stores it.</summary>
public sealed record FakeRecord(long Id, string Zone, string Name, string Type, string Value, int Ttl)
{
    public string Bare => Value is ['"', .. var inner, '"'] ? inner : Value;

    public string Host(string apex) => Name == Zone ? apex : Name[..^(Zone.Length + 1)];
}
