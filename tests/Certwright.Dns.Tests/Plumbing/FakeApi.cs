using System.Text.Json.Nodes;

namespace Certwright.Dns.Tests.Plumbing;

/// <summary>A stateful, strict stand-in for one provider's API. Requests are handled one at a time.</summary>
public abstract class FakeApi
{
    public const string Origin = "https://api.localhost";
    public const string Zone = "example.com";
    public const string GoodSecret = "good-5f1d0c7e9a2b4c68";
    public const string ReadOnlySecret = "readonly-93b7e2a1c4d6";
    public const string WrongSecret = "wrong-0a8c6e4b2d1f3957";

    private readonly Lock _gate = new();

    /// <summary>The end of the project's name, such as "Cloudflare".</summary>
    public abstract string Project { get; }

    public virtual string Module => $"acme-dns-01-{Project.ToLowerInvariant()}";

    /// <summary>What errors must call the provider.</summary>
    public virtual string Name => Project;

    /// <summary>Words of the permission that a refusal must name.</summary>
    public abstract string Permission { get; }

    public abstract int MinimumTtl { get; }

    /// <summary>Whether the API stores TXT values in quotes.</summary>
    public virtual bool Quotes => false;

    /// <summary>More than the largest page of zones or records.</summary>
    public virtual int Crowd => 250;

    /// <summary>More than the largest page of one name's values, if a name can hold that many.</summary>
    public virtual int CrowdOnOneName => Crowd;

    public FakeDns Dns { get; } = new();

    public TimeProvider Time { get; set; }

    public List<FakeRequest> Requests { get; } = [];

    /// <summary>Stands between the plugin and the API. It is given each request, and a way to let the API handle it.</summary>
    public Func<FakeRequest, Func<FakeReply>, FakeReply> Intercept { get; set; } = (_, next) => next();

    /// <summary>The plugin's options for this fake, given one of the three secrets.</summary>
    public abstract object Options(string secret);

    public virtual bool IsWrite(FakeRequest request) => request.Method != "GET";

    /// <summary>Fills the account. Our zones come last, behind a page of others, and so will our records.</summary>
    public virtual void Seed()
    {
        Dns.Zones.AddRange([
            .. Enumerable.Range(0, Crowd).Select(n => $"a{n:000}.example.net"),
            "ample.com",
            Zone,
            $"sub.{Zone}",
        ]);
        Dns.Add(Zone, Zone, "A", "192.0.2.1", 3600);
        Dns.Add(Zone, $"www.{Zone}", "CNAME", $"{Zone}.", 3600);
        AddTxt(Zone, "v=spf1 +mx include:_spf.example.net ~all");
        for (var n = 0; n < Crowd; n++)
        {
            AddTxt($"filler{n}.{Zone}", $"filler {n}");
        }
    }

    /// <summary>Adds somebody else's value.</summary>
    public void AddTxt(string name, string value) => Dns.Add(Zone, name, "TXT", Quotes ? $"\"{value}\"" : value, 3600);

    /// <summary>What the provider's name servers would answer, safely while requests run.</summary>
    public virtual string[] Resolve(string name)
    {
        lock (_gate)
        {
            return Dns.Published(name);
        }
    }

    public FakeReply Answer(FakeRequest request)
    {
        lock (_gate)
        {
            Requests.Add(request);
            return Intercept(request, () =>
            {
                try
                {
                    return request.Url.Host.EndsWith(".localhost", StringComparison.Ordinal)
                        ? Handle(request)
                        : throw new InvalidOperationException($"{request.Url.Host} is not the fake.");
                }
                catch (FakeRefusalException refusal)
                {
                    return refusal.Reply;
                }
            });
        }
    }

    protected static FakeReply Json(int status, object body) => FakeReply.Json(status, body);

    protected static bool IsQuoted(string value) => value is ['"', .., '"'];

    protected abstract FakeReply Handle(FakeRequest request);

    /// <summary>A failure in the API's own shape.</summary>
    protected abstract FakeReply Error(int status, string message);

    /// <summary>Ends the request with <see cref="Error"/> unless the condition holds.</summary>
    protected void Require(bool condition, int status, string message)
    {
        if (!condition)
        {
            throw new FakeRefusalException(Error(status, message));
        }
    }

    /// <summary>Lets the good secret do anything, and the read-only one read. A refusal repeats the secret, as a careless API would.</summary>
    protected void Authenticate(FakeRequest request, string secret, int unknown = 401, int forbidden = 403)
    {
        Require(secret is GoodSecret or ReadOnlySecret, unknown, $"Unable to authenticate {secret}");
        Require(secret is GoodSecret || !IsWrite(request), forbidden, $"{secret} may not do this");
    }

    protected string KnownZone(string zone)
    {
        Require(Dns.Zones.Contains(zone), 404, "No such zone");
        return zone;
    }

    /// <summary>Adds a record under a relative name, holding it to the API's spelling of the apex, its quoting and its least TTL.</summary>
    protected FakeRecord AddRecord(
        string zone,
        string host,
        JsonNode body,
        string valueField,
        string ttlField,
        string apex,
        int refusal = 400
    )
    {
        var (name, type, value, ttl) = (
            FakeDns.FullName(zone, host),
            (string)body["type"],
            (string)body[valueField],
            (int)body[ttlField]
        );
        Require(name != zone || host == apex, refusal, "The name is not valid");
        Require(IsQuoted(value) == Quotes, refusal, "The value is wrongly quoted");
        Require(ttl >= MinimumTtl, refusal, "The TTL is too low");
        return Dns.Add(zone, name, type, value, ttl);
    }

    /// <summary>Cuts out the page that <c>page</c> asks for, counted from 1, and refuses a size above the API's limit.</summary>
    protected FakePage<T> PageOf<T>(
        IEnumerable<T> items,
        FakeRequest request,
        string sizeName,
        int defaultSize,
        int maxSize
    )
    {
        var (all, number, size) = (items.ToList(), request.Number("page", 1), request.Number(sizeName, defaultSize));
        Require(number >= 1 && size >= 1 && size <= maxSize, 400, $"page or {sizeName} is out of range");
        return new([.. all.Skip((number - 1) * size).Take(size)], number, size, all.Count);
    }
}

public sealed record FakePage<T>(T[] Items, int Number, int Size, int Total)
{
    public int Pages => (Total + Size - 1) / Size;

    public int? Next => Number < Pages ? Number + 1 : null;
}
