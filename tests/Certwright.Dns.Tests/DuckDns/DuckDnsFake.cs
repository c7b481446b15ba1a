namespace Certwright.Dns.Tests.DuckDns;

public sealed class DuckDnsFake : FakeApi
{
    public const string Ours = "pond.duckdns.org";

    public override string Project => "DuckDns";

    public override string Permission => "the account that owns this name";

    public override int MinimumTtl => 60;

    public override object Options(string secret) => new { baseUrl = $"{Origin}/update", token = secret };

    public override void Seed() => Dns.Add(Ours, Ours, "A", "192.0.2.1", MinimumTtl);

    /// <summary>One value answers for the registered name and all below it.</summary>
    public override string[] Resolve(string name) => base.Resolve(string.Join('.', name.Split('.').TakeLast(3)));

    protected override FakeReply Handle(FakeRequest request)
    {
        Require(request is { Method: "GET", Path: ["update"] }, 404, "Not found");
        Require(request.Query["token"] == GoodSecret && request.Query["domains"] is ("pond" or Ours), 200, "KO");

        // Without txt, the call is about the address.
        var (type, value) = request.Query["txt"] is { } txt ? ("TXT", txt) : ("A", "198.51.100.9");
        Require(!IsQuoted(value), 200, "KO");
        Dns.Records.RemoveAll(record => record.Type == type);
        if (request.Query["clear"] != "true")
        {
            Dns.Add(Ours, Ours, type, value, MinimumTtl);
        }

        return new(200, "OK");
    }

    protected override FakeReply Error(int status, string message) => new(status, message);
}
