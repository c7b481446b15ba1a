using Certwright.Tokens;

namespace Certwright.Cli.Tokens;

internal sealed class TokenListCommand()
    : CliCommand("list", "Show the admin API's tokens, without their secrets.", "token list")
{
    private static readonly string[] Columns = ["id", "role", "tenant", "name", "status", "createdAt", "expiresAt"];

    public static JsonObject Describe(ApiToken token, DateTimeOffset now) =>
        new()
        {
            ["id"] = token.Id,
            ["role"] = token.Operator ? "operator" : "tenant",
            ["tenant"] = token.Tenant,
            ["name"] = token.Name,
            ["status"] = token.IsGood(now) ? "valid" : "expired",
            ["createdAt"] = Formats.Iso(token.CreatedAt),
            ["expiresAt"] = token.ExpiresAt.Iso(),
        };

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        session.RequireConfig();
        var tokens = (await session.Engine.Tokens.ListAsync(cancellationToken)).ToJson(token =>
            Describe(token, session.Engine.Time.GetUtcNow())
        );
        var rows = tokens
            .Select(token => Array.ConvertAll(Columns, column => (string?)token![column]))
            .Prepend(["ID", "ROLE", "TENANT", "NAME", "STATUS", "CREATED", "EXPIRES"]);
        session.Terminal.Result(
            tokens,
            tokens.Count == 0 ? ["There are no tokens. `certwright token create` makes one."] : Formats.Table(rows)
        );
        return ExitCode.Done;
    }
}
