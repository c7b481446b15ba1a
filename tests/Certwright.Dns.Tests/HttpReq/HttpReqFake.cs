using System.Text;

namespace Certwright.Dns.Tests.HttpReq;

public sealed class HttpReqFake : FakeApi
{
    public override string Project => "HttpReq";

    public override string Permission => "username and password";

    public override int MinimumTtl => 0;

    public override int Crowd => 0;

    public override object Options(string secret) =>
        new
        {
            endpoint = $"{Origin}/acme/",
            username = "jürgen",
            password = secret,
        };

    protected override FakeReply Handle(FakeRequest request)
    {
        var pair = Encoding.UTF8.GetString(Convert.FromBase64String(request.Credential("Basic") ?? "")).Split(':', 2);
        Authenticate(request, pair is ["jürgen", var password] ? password : null);
        Require(request is { Method: "POST", Path: ["acme", "present" or "cleanup"] }, 404, "Not found");
        var (fqdn, value) = ((string)request.Json["fqdn"], (string)request.Json["value"]);
        Require(fqdn.EndsWith('.') && value.Length == 43 && request.Json.AsObject().Count == 2, 400, "Bad request");
        Dns.Records.RemoveAll(record => record.Name == fqdn[..^1] && record.Value == value);
        if (request.Path[1] == "present")
        {
            Dns.Add(Zone, fqdn[..^1], "TXT", value, 60);
        }

        return new(200);
    }

    protected override FakeReply Error(int status, string message) => new(status, message);
}
