using System.Text.Json.Nodes;
using Certwright.LocalCa.Protocol;
using Certwright.LocalCa.Validation;

namespace Certwright.LocalCa.Orders;

/// <summary>Authorizations and their challenges (RFC 8555 §7.5).</summary>
internal sealed class AuthorizationEndpoints(
    TimeProvider clock,
    AuthorizationStore authorizations,
    ValidationRunner validations
)
{
    // Most validations end well within this, which saves the client from polling.
    private static readonly TimeSpan ReplyDelay = TimeSpan.FromSeconds(1);

    private long Now => clock.GetUtcNow().ToUnixTimeSeconds();

    public Reply Update(SignedRequest request, string id)
    {
        var view = Read(request, id);
        if (!request.IsPostAsGet)
        {
            if (
                request.ReadPayload().Text("status") != Status.Deactivated
                || view.Authorization.StatusAt(Now) == Status.Expired
                || !authorizations.TryDeactivate(id)
            )
            {
                throw ProblemException.Malformed(
                    "The only change allowed is to set a pending or valid authorization's "
                        + "\"status\" to \"deactivated\"."
                );
            }

            view = Read(request, id);
        }

        var authorization = view.Authorization;
        var json = new JsonObject
        {
            ["status"] = authorization.StatusAt(Now),
            ["expires"] = JsonOutput.Time(authorization.Expires),
            ["identifier"] = (authorization.Identifier with { Value = authorization.Identifier.Host }).ToJson(),
            ["challenges"] = new JsonArray([
                .. authorization.ChallengeTypes.Select(type => Describe(request, view, type)),
            ]),
        };
        return Reply.Json(json.With("wildcard", authorization.Identifier.IsWildcard ? true : null));
    }

    public async Task<Reply> RespondAsync(
        SignedRequest request,
        string id,
        string type,
        CancellationToken cancellationToken
    )
    {
        var view = Read(request, id);
        var authorization = view.Authorization;
        if (!ChallengeType.For(authorization.Identifier).Contains(type))
        {
            throw ProblemException.NotFound("challenge");
        }

        if (!request.IsPostAsGet && authorization.Challenge != type)
        {
            _ = request.ReadPayload();
            if (authorization.StatusAt(Now) is var status and not Status.Pending)
            {
                throw ProblemException.Malformed($"The authorization is {status}, not pending.");
            }

            var validation = validations.Start(
                id,
                new ChallengeResponse(
                    type,
                    authorization.Identifier,
                    authorization.Token,
                    request.Key.Thumbprint,
                    request.AccountUrl
                )
            );
            await validation
                .WaitAsync(ReplyDelay, cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            view = Read(request, id);
        }

        return Reply.Json(Describe(request, view, type)) with
        {
            Link = (request.Urls.Authorization(id), "up"),
        };
    }

    private static JsonObject Describe(SignedRequest request, View view, string type)
    {
        var (authorization, running) = view;
        var json = new JsonObject
        {
            ["type"] = type,
            ["url"] = $"{request.Urls.Authorization(authorization.Id)}/{type}",
        };
        if (type == ChallengeType.DnsPersist)
        {
            json.With("issuer-domain-names", JsonOutput.Strings([PersistentRecord.IssuerName]))
                .With("accounturi", request.AccountUrl);
        }
        else
        {
            json["token"] = authorization.Token;
        }

        return authorization.Challenge == type
            ? json.With("status", authorization.Error is null ? Status.Valid : Status.Invalid)
                .With("validated", JsonOutput.Time(authorization.Validated))
                .With("error", JsonOutput.Raw(authorization.Error))
            : json.With("status", running == type ? Status.Processing : Status.Pending);
    }

    private View Read(SignedRequest request, string id)
    {
        // In this order, a validation that ends between the two reads is never shown as pending again.
        var running = validations.RunningType(id);
        var authorization = authorizations.Find(id) ?? throw ProblemException.NotFound("authorization");
        request.RequireOwner(authorization.AccountId);
        return new View(authorization, running);
    }

    private sealed record View(Authorization Authorization, string? RunningType);
}
