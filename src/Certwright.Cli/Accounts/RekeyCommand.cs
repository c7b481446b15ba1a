using Certwright.Acme;
using Certwright.Cli.Keys;

namespace Certwright.Cli.Accounts;

internal sealed class RekeyCommand : AccountCommand
{
    private readonly Option<string> _newKey = Flags.Text(
        "--new-key",
        "FILE",
        "The key to move to. The default is a new one."
    );
    private readonly Option<KeyType?> _type = KeyFlags.Type(
        "--key-type",
        "The default is accountKeyType, else the old key's."
    );

    public RekeyCommand()
        : base(
            "rekey",
            "Replace the account's key. If this is interrupted, run it again.",
            "account rekey",
            "account rekey --key account.pem --directory-url letsencrypt"
        )
    {
        Add(_newKey);
        Add(_type);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        using var wanted = (session.Get(_newKey), session.Get(_type)) switch
        {
            (not null, not null) => throw new UsageException("Give --new-key or --key-type, not both."),
            ({ } file, _) => Which.ReadKey(session, file),
            (_, { } kind) => PrivateKey.Generate(kind),
            _ => null,
        };
        var account = await Which.OpenAsync(session, creating: false, cancellationToken);
        if (Which.KeyFile(session) is { } path && await IsKeyInStoreAsync(session, account, cancellationToken))
        {
            throw new UsageException(
                $"The store has the key of {path} too, and would be left with one that no longer works."
            )
            {
                Remedy = "Run this without --key.",
            };
        }

        // Said first, since it holds even when the rest is cut off.
        session.Terminal.Warn(
            "The key's thumbprint changes. A web server that answers stateless http-01 needs the new one: "
                + "see `certwright key thumbprint --snippet`."
        );
        return Show(session, await account.RekeyAsync(wanted, cancellationToken));
    }

    private async Task<bool> IsKeyInStoreAsync(
        Session session,
        ManagedAccount account,
        CancellationToken cancellationToken
    )
    {
        var configured = await AccountFlags.ConfiguredKeyAsync(session, Which.Selector(session), cancellationToken);
        return configured is not null && configured.Equals(await account.GetKeyAsync(cancellationToken));
    }
}
