using Certwright.LocalCa.Protocol;
using Certwright.LocalCa.Storage;

namespace Certwright.LocalCa.Orders;

internal sealed class AuthorizationStore(Database database)
{
    private const string Select =
        "SELECT a.*, o.accountId, o.expires FROM authorizations a JOIN orders o ON o.id = a.orderId";

    public Authorization? Find(string id) => database.Find<Authorization>($"{Select} WHERE a.id = @id", new { id });

    public List<Authorization> OfOrder(string id) =>
        database.Query<Authorization>($"{Select} WHERE a.orderId = @id ORDER BY a.position", new { id });

    public bool IsAuthorized(string accountId, Identifier identifier, long now) =>
        database.Find<Authorization>(
            $"{Select} WHERE a.value = @Value AND a.status = 'valid' AND o.accountId = @accountId "
                + "AND o.expires > @now LIMIT 1",
            new
            {
                identifier.Value,
                accountId,
                now,
            }
        )
            is not null;

    public void Add(IEnumerable<Authorization> authorizations) =>
        database.Execute(
            "INSERT INTO authorizations (id, orderId, position, type, value, token, status) "
                + "VALUES (@Id, @OrderId, @Position, @Type, @Value, @Token, @Status)",
            authorizations
        );

    /// <summary>Records a validation's result, unless another has decided the authorization first.</summary>
    public void Decide(string id, string challenge, ProblemException? problem, long now) =>
        database.Execute(
            "UPDATE authorizations SET status = @status, challenge = @challenge, validated = @validated, "
                + "error = @error WHERE id = @id AND status = 'pending'",
            new
            {
                id,
                challenge,
                status = problem is null ? Status.Valid : Status.Invalid,
                validated = problem is null ? now : (long?)null,
                error = problem?.ToJson().ToJsonString(),
            }
        );

    public bool TryDeactivate(string id) =>
        database.Execute(
            "UPDATE authorizations SET status = 'deactivated' WHERE id = @id AND status IN ('pending', 'valid')",
            new { id }
        ) == 1;
}
