using System.Text.Json.Nodes;

namespace Certwright.Dns.Tests.Ns1;

public sealed class Ns1Fake : FakeApi
{
    private const int PageSize = 100;

    public override string Project => "Ns1";

    public override string Name => "NS1";

    public override string Permission => "manage zones";

    public override int MinimumTtl => 1;

    /// <summary>Each answer's note, by its value. An answer that is sent back without it loses it.</summary>
    public Dictionary<string, string> Notes { get; } = [];

    /// <summary>The names of zones in views, by their domain.</summary>
    public Dictionary<string, string> Handles { get; } = [];

    public override object Options(string secret) => new { baseUrl = $"{Origin}/v1", apiKey = secret };

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(request, request.Header("X-NSONE-Key"));
        if (request is { Method: "GET", Path: ["v1", "zones"] })
        {
            return Zones(request.Query["after"]);
        }

        Require(request.Path is ["v1", "zones", _, _, "TXT"], 404, "not found");
        var (zone, name) = (Dns.Zones.Find(zone => HandleOf(zone) == request.Path[2]), request.Path[3]);
        Require(zone is not null, 404, "zone not found");
        var records = Dns.Find(zone, name, "TXT");
        Require(records is [] || request.Method != "PUT", 400, "record already exists");
        Require(records is not [] || request.Method == "PUT", 404, "record not found");
        switch (request.Method)
        {
            case "PUT":
                var body = request.Json;
                var named = ((string)body["zone"], (string)body["domain"], (string)body["type"]);
                Require(named == (HandleOf(zone), name, "TXT"), 400, "The body does not match the path");
                Replace(zone, name, body["answers"].AsArray(), (int?)body["ttl"] ?? 3600);
                break;
            case "POST":
                Replace(zone, name, request.Json["answers"].AsArray(), (int?)request.Json["ttl"] ?? records[0].Ttl);
                break;
            case "DELETE":
                Dns.RemoveSet(zone, name);
                return Json(200, new { });
        }

        records = Dns.Find(zone, name, "TXT");
        var answers = records.Select(Show);
        return Json(
            200,
            new
            {
                zone,
                domain = name,
                type = "TXT",
                link = (string)null,
                ttl = records[0].Ttl,
                answers,
            }
        );
    }

    protected override FakeReply Error(int status, string message) => Json(status, new { message });

    private object Show(FakeRecord record) =>
        new
        {
            id = $"{record.Id:x}",
            answer = new[] { record.Value },
            meta = new { note = Notes.GetValueOrDefault(record.Value) },
        };

    private string HandleOf(string zone) => Handles.GetValueOrDefault(zone, zone);

    // The link has the scheme http, as NS1's own SDK expects.
    private FakeReply Zones(string after)
    {
        var rest = Dns.Zones.Skip(Dns.Zones.IndexOf(after) + 1).ToList();
        var reply = Json(200, rest.Take(PageSize).Select(zone => new { zone, name = HandleOf(zone) }));
        return rest.Count > PageSize
            ? reply.With(
                "Link",
                $"<http://api.localhost/v1/zones?after={rest[PageSize - 1]}&limit={PageSize}>; rel=\"next\""
            )
            : reply;
    }

    private void Replace(string zone, string name, JsonArray answers, int ttl)
    {
        Require(answers.Count > 0 && ttl >= MinimumTtl, 400, "Input validation failed");
        Dns.RemoveSet(zone, name);
        foreach (var answer in answers)
        {
            var value = (string)answer["answer"].AsArray().Single();
            Notes[value] = (string)answer["meta"]?["note"];
            Dns.Add(zone, name, "TXT", value, ttl);
        }
    }
}
