using System.Text.Json.Nodes;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Accounts;

/// <summary>An account's row. <see cref="Jwk"/>, <see cref="Contact"/> and <see cref="Binding"/> are JSON.</summary>
internal sealed record Account
{
    public required string Id { get; init; }

    public required string Thumbprint { get; init; }

    public required string Jwk { get; init; }

    public string Status { get; init; } = Protocol.Status.Valid;

    public required string Contact { get; init; }

    public string? Binding { get; init; }

    public void RequireValid()
    {
        if (Status != Protocol.Status.Valid)
        {
            throw ProblemException.Unauthorized($"The account is {Status}.", 401);
        }
    }

    public Reply ToReply(Urls urls, int status = 200)
    {
        var json = new JsonObject
        {
            ["status"] = Status,
            ["contact"] = JsonOutput.Raw(Contact),
            ["key"] = JsonOutput.Raw(Jwk),
            ["orders"] = urls.Account(Id) + "/orders",
        };
        return Reply.Json(json.With("externalAccountBinding", JsonOutput.Raw(Binding)), status) with
        {
            Location = urls.Account(Id),
        };
    }
}
