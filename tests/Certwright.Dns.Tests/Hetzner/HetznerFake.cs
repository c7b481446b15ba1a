namespace Certwright.Dns.Tests.Hetzner;

public sealed class HetznerFake : FakeApi
{
    private readonly List<Action> _actions = [];

    public override string Project => "Hetzner";

    public override string Permission => "read and write token";

    public override int MinimumTtl => 60;

    public override bool Quotes => true;

    /// <summary>What an action has come to when it is polled. It takes effect only on success.</summary>
    public string Outcome { get; set; } = "success";

    public override object Options(string secret) => new { baseUrl = $"{Origin}/v1", token = secret };

    protected override FakeReply Handle(FakeRequest request)
    {
        Authenticate(request, request.Bearer);
        FinishActions();
        return (request.Method, request.Path) switch
        {
            ("GET", ["v1", "zones"]) => Zones(request),
            ("GET", ["v1", "zones", var zone, "rrsets", var host, "TXT"])
                when Dns.Find(zone, FakeDns.FullName(zone, host), "TXT") is [var first, ..] set => Json(
                200,
                new
                {
                    rrset = new
                    {
                        name = host,
                        type = "TXT",
                        ttl = first.Ttl,
                        records = set.Select(record => new { value = record.Value }),
                    },
                }
            ),
            ("POST", ["v1", "zones", var zone, "rrsets", var host, "TXT", "actions", var verb]) => Begin(
                request,
                verb,
                KnownZone(zone),
                FakeDns.FullName(zone, host)
            ),
            ("GET", ["v1", "actions", var id])
                when long.TryParse(id, out var number)
                    && number - int.MaxValue is > 0 and var index
                    && index <= _actions.Count => Json(
                200,
                new
                {
                    action = new
                    {
                        id = number,
                        status = Outcome,
                        error = Outcome == "error" ? new { code = "action_failed", message = "Zone is full" } : null,
                    },
                }
            ),
            _ => Error(404, "Not found"),
        };
    }

    protected override FakeReply Error(int status, string message) =>
        Json(
            status,
            new
            {
                error = new
                {
                    code = status switch
                    {
                        401 => "unauthorized",
                        403 => "token_readonly",
                        404 => "not_found",
                        _ => "invalid_input",
                    },
                    message,
                },
            }
        );

    /// <summary>Lets the actions finish, as they do whether or not anybody polls.</summary>
    private void FinishActions()
    {
        for (var id = 0; id < _actions.Count && Outcome == "success"; id++)
        {
            _actions[id]?.Invoke();
            _actions[id] = null;
        }
    }

    private FakeReply Zones(FakeRequest request)
    {
        var page = PageOf(
            request.Query["mode"] == "primary" ? Dns.Zones : [.. Dns.Zones, "secondary.example"],
            request,
            "per_page",
            25,
            50
        );
        return Json(
            200,
            new
            {
                zones = page.Items.Select(name => new { name }),
                meta = new { pagination = new { page = page.Number, next_page = page.Next } },
            }
        );
    }

    private FakeReply Begin(FakeRequest request, string verb, string zone, string name)
    {
        var (value, ttl, set) = (
            (string)request.Json["records"].AsArray().Single()["value"],
            (int?)request.Json["ttl"],
            Dns.Find(zone, name, "TXT")
        );
        Require(verb == "add_records" || (verb == "remove_records" && set.Count > 0), 404, "Not found");
        Require(IsQuoted(value), 422, "TXT records must be fully quoted");
        Require(
            ttl is null || (ttl >= MinimumTtl && set.TrueForAll(record => record.Ttl == ttl)),
            422,
            "The ttl is too low, or is not the set's"
        );
        _actions.Add(() =>
        {
            Dns.Records.RemoveAll(record => record.Name == name && record.Value == value);
            if (verb == "add_records")
            {
                Dns.Add(zone, name, "TXT", value, set.FirstOrDefault()?.Ttl ?? ttl ?? 3600);
            }
        });
        return Json(201, new { action = new { id = (long)int.MaxValue + _actions.Count, status = "running" } });
    }
}
