using System.Text.Json.Nodes;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Orders;

/// <summary>
/// An order. Its status is worked out, never stored, so it cannot disagree with its authorizations or its certificate.
/// </summary>
internal sealed record Order
{
    public required string Id { get; init; }

    public required string AccountId { get; init; }

    public required string Profile { get; init; }

    public required long Expires { get; init; }

    /// <summary>The ARI id of the certificate that this order replaces.</summary>
    public string? Replaces { get; init; }

    /// <summary>The serial of the certificate, once it is issued.</summary>
    public string? Serial { get; init; }

    public IReadOnlyList<Authorization> Authorizations { get; init; } = [];

    public IReadOnlyList<Identifier> Identifiers =>
        [.. Authorizations.Select(authorization => authorization.Identifier)];

    public string StatusAt(long now)
    {
        if (Serial is not null)
        {
            return Status.Valid;
        }

        if (Authorizations.Any(authorization => authorization.StatusAt(now) is not (Status.Pending or Status.Valid)))
        {
            return Status.Invalid;
        }

        return Authorizations.All(authorization => authorization.Status == Status.Valid)
            ? Status.Ready
            : Status.Pending;
    }

    public Reply ToReply(Urls urls, long now, int status = 200)
    {
        var json = new JsonObject
        {
            ["status"] = StatusAt(now),
            ["expires"] = JsonOutput.Time(Expires),
            ["profile"] = Profile,
            ["identifiers"] = new JsonArray([.. Identifiers.Select(identifier => identifier.ToJson())]),
            ["authorizations"] = JsonOutput.Strings(
                Authorizations.Select(authorization => urls.Authorization(authorization.Id))
            ),
            ["finalize"] = urls.Order(Id) + "/finalize",
        };
        json.With("replaces", Replaces)
            .With("certificate", Serial is null ? null : urls[$"certificate/{Serial}"])
            .With(
                "error",
                JsonOutput.Raw(Authorizations.FirstOrDefault(authorization => authorization.Error is not null)?.Error)
            );
        return Reply.Json(json, status) with { Location = urls.Order(Id) };
    }
}
