using Certwright.Tokens;

namespace Certwright.Cli.Tokens;

internal sealed class TokenListCommand() : CliCommand("list", "Show the tokens, without their secrets.", "token list")
{
    private static readonly string[] Columns = ["id", "role", "tenant", "name", "status", "createdAt", "expiresAt"];

    public static JsonObject Describe(ApiToken token, DateTimeOffset now) =>
        new()
        {
            ["id"] = token.Id,
            ["role"] = token switch
            {
                { Tunnel: not null } => "tunnel",
                { Operator: true } => "operator",
                _ => "tenant",
            },
            ["tenant"] = token.Tenant,
            ["name"] = token.Name,
            ["status"] = token.IsGood(now) || token.OpensTunnel(now) ? "valid" : "expired",
            ["createdAt"] = Formats.Iso(token.CreatedAt),
            ["expiresAt"] = token.ExpiresAt.Iso(),
            ["tunnel"] = token.Tunnel?.ToJson(name => name),
        };

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        session.RequireConfig();
        var tokens = (await session.Engine.Tokens.ListAsync(cancellationToken)).ToJson(token =>
            Describe(token, session.Engine.Time.GetUtcNow())
        );
        var rows = tokens
            .Select(RowOf)
            .Prepend(["ID", "ROLE", "TENANT", "NAME", "STATUS", "CREATED", "EXPIRES", "TUNNEL"]);
        session.Terminal.Result(
            tokens,
            tokens.Count == 0 ? ["There are no tokens. `certwright token create` makes one."] : Formats.Table(rows)
        );
        return ExitCode.Done;
    }

    private static string?[] RowOf(JsonNode? token) =>
        [
            .. Columns.Select(column => (string?)token![column]),
            token!["tunnel"] is JsonArray names ? string.Join(',', names.GetValues<string>()) : null,
        ];
}
