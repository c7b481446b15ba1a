using Certwright.Configuration;
using Certwright.Tokens;

namespace Certwright.Cli.Tokens;

internal sealed class TokenCreateCommand : CliCommand
{
    private const int MaxName = 100;

    // An empty --tenant is most often an unset shell variable, and must not give an operator's token.
    private readonly Option<string> _tenant = Flags.Parsed(
        "--tenant",
        "ID",
        "Limit the token to this tenant's sites. The default is an operator's token.",
        text => TenantIds.IsValid(text) ? text : throw new FormatException(TenantIds.Rule)
    );

    private readonly Option<IReadOnlyList<DomainName>> _tunnel = Flags.Parsed(
        "--tunnel",
        "A,B",
        "Create a token for a device's tunnel, which gets the visitors of these names.",
        TunnelNames.Parse
    );

    private readonly Option<string> _name = Flags.Parsed("--name", "TEXT", "A label for `token list`.", text =>
        text.Length <= MaxName ? text : throw new FormatException($"This may be at most {MaxName} characters.")
    );

    private readonly Option<TimeSpan?> _expires = Flags.Parsed<TimeSpan?>(
        "--expires",
        "DURATION",
        "How long it lasts, such as 12h or 90d. The default is until it is revoked.",
        ParseLifetime
    );

    public TokenCreateCommand()
        : base(
            "create",
            "Create a token for the admin API or for a tunnel. It is printed only once.",
            "token create --name alice --expires 90d",
            "token create --tenant t42",
            "token create --tunnel home.example.com"
        )
    {
        Add(_tenant);
        Add(_tunnel);
        Add(_name);
        Add(_expires);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        if (session.Has(_tunnel) && session.Has(_tenant))
        {
            throw new UsageException("--tunnel does not go with --tenant: a tunnel's token has no access to sites.");
        }

        session.RequireConfig();
        if (
            (await session.Engine.Config.GetAsync(cancellationToken)).Defaults.Store.Module.Equals(
                "greenlock-store-memory",
                StringComparison.OrdinalIgnoreCase
            )
        )
        {
            throw new UsageException("The store is in memory, so `serve` would never see the token.")
            {
                Remedy = "Use a store that lasts, such as greenlock-store-fs.",
            };
        }

        var (text, token) = await CreateAsync(session, cancellationToken);
        var result = TokenListCommand.Describe(token, token.CreatedAt);
        result["token"] = text;
        session.Terminal.Result(result, text);
        session.Terminal.Note($"Made token {token.Id} for {BearerOf(token)}. Keep it now: only its hash is stored.");
        return ExitCode.Done;
    }

    private Task<(string Text, ApiToken Token)> CreateAsync(Session session, CancellationToken cancellationToken)
    {
        var (engine, label, lifetime) = (session.Engine, session.Get(_name), session.Get(_expires));
        if (session.Get(_tunnel) is not { } names)
        {
            return engine.Tokens.CreateAsync(session.Get(_tenant), label, lifetime, cancellationToken);
        }

        Task CheckAsync() => TunnelNames.CheckFreeAsync(names, engine, cancellationToken);
        return engine.Tokens.CreateTunnelAsync(names, label, lifetime, CheckAsync, cancellationToken);
    }

    private static string BearerOf(ApiToken token) =>
        token switch
        {
            { Tunnel: not null } => "a tunnel",
            { Operator: true } => "an operator",
            _ => $"the tenant {token.Tenant}",
        };

    private static TimeSpan? ParseLifetime(string text) =>
        Durations.Parse(text) is var lifetime
        && lifetime >= TimeSpan.FromSeconds(1)
        && char.IsLetter(text.TrimEnd()[^1])
            ? lifetime
            : throw new FormatException("This must be at least 1s, with its unit, as in 12h or 90d.");
}
