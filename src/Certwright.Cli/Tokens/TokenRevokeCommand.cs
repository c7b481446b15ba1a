using Certwright.Tokens;

namespace Certwright.Cli.Tokens;

internal sealed class TokenRevokeCommand : CliCommand
{
    private readonly Argument<string> _id = new("ID")
    {
        Description = "The token's id, from `token list`, or the token itself.",
    };

    public TokenRevokeCommand()
        : base("revoke", "Delete a token. Every node refuses it at once.", "token revoke 3f9a1c0e5b7d2a64") => Add(_id);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        session.RequireConfig();

        // What was typed may be a mistyped secret, so the error does not repeat it.
        var given = session.Get(_id)!.Trim().ToLowerInvariant();
        var wanted = TokenText.IdOf(given) ?? given;
        var token = (
            wanted.Length is > 0 and <= 64 ? await session.Engine.Tokens.RevokeAsync(wanted, cancellationToken) : null
        )
            ?? throw new UsageException("There is no such token.")
            {
                Remedy = "`certwright token list` shows their ids.",
            };
        session.Terminal.Result(
            new JsonObject { ["id"] = token.Id, ["status"] = "revoked" },
            $"Revoked token {token.Id}."
        );
        return ExitCode.Done;
    }
}
