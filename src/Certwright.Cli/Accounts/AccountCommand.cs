using Certwright.Acme;
using Certwright.Configuration;

namespace Certwright.Cli.Accounts;

/// <summary>A command on one account, whose result is how the account stands afterwards.</summary>
internal abstract class AccountCommand : CliCommand
{
    protected AccountCommand(string name, string description, params string[] examples)
        : base(name, description, examples) => Which = new(this);

    protected AccountFlags Which { get; }

    public static Command Create() =>
        new("account", "Create, show and change ACME accounts.")
        {
            new CreateCommand(),
            new LookCommand("show", "Show the account as the CA has it."),
            new LookCommand(
                "check",
                "Tell whether a key's account is valid, deactivated or unknown. It never creates one."
            ),
            new UpdateCommand(),
            new RekeyCommand(),
            new DeactivateCommand(),
        };

    protected static Option<string[]> ContactsFlag(string description) =>
        new("--contact", "--contacts", "--email", "--subscriber-email") { HelpName = "A,B", Description = description };

    protected static bool Confirm(string question)
    {
        Console.Error.Write($"{Harmless.Line(question)} [y/N] ");
        return Console.ReadLine()?.Trim().ToLowerInvariant() is "y" or "yes";
    }

    protected static int Show(Session session, AccountReport report, string? headline = null)
    {
        if (report.RekeyPending)
        {
            session.Terminal.Warn("A change of key was cut off. Run `certwright account rekey` again to finish it.");
        }

        var type = report.Key is null ? null : KeyTypes.NameOf(report.Key.Type);
        session.Terminal.Result(
            new JsonObject
            {
                ["status"] = report.Status.Word(),
                ["url"] = report.Url?.AbsoluteUri,
                ["contacts"] = report.Contacts.ToJson(contact => contact),
                ["keyType"] = type,
                ["thumbprint"] = report.Key?.Thumbprint,
            },
            Formats
                .Table([
                    ["status", report.Status.Word()],
                    ["url", report.Url?.AbsoluteUri],
                    ["contacts", report.Contacts.Count == 0 ? null : string.Join(", ", report.Contacts)],
                    ["key", type],
                    ["thumbprint", report.Key?.Thumbprint],
                ])
                .Prepend(headline)
                .OfType<string>()
        );
        return ExitCode.Done;
    }
}

internal sealed class LookCommand(string name, string description)
    : AccountCommand(
        name,
        description,
        $"account {name}",
        $"account {name} --key account.pem --directory-url letsencrypt --json"
    )
{
    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var account = await Which.OpenAsync(session, creating: false, cancellationToken);
        var report = await account.CheckAsync(cancellationToken);
        var headline = report switch
        {
            { Key: null } =>
                "There is no account yet. `certwright account create` makes one, and so does the first order.",
            { Status: AcmeStatus.Unknown } => "The CA has no account for this key.",
            _ => null,
        };
        return Show(session, report, headline);
    }
}

internal sealed class UpdateCommand : AccountCommand
{
    private readonly Option<string[]> _contacts = ContactsFlag("The e-mail addresses that replace the account's.");
    private readonly Option<bool> _clear = Flags.Switch("--clear-contacts", "Remove every contact.");

    public UpdateCommand()
        : base(
            "update",
            "Replace the account's contacts.",
            "account update --contact ops@example.com,noc@example.com",
            "account update --clear-contacts"
        )
    {
        Add(_contacts);
        Add(_clear);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        string[] wanted = [.. (session.Get(_contacts) ?? []).SelectMany(Flags.Split)];
        if (wanted.Length > 0 == session.Get(_clear))
        {
            throw new UsageException("Give either --contact with at least one address, or --clear-contacts.");
        }

        var account = await Which.OpenAsync(session, creating: false, cancellationToken);
        return Show(session, await account.UpdateAsync(wanted, cancellationToken));
    }
}

internal sealed class DeactivateCommand : AccountCommand
{
    private readonly Option<bool> _yes = Flags.Switch("--yes", "Do not ask first.");

    public DeactivateCommand()
        : base(
            "deactivate",
            "Close the account for good. Its certificates stay valid.",
            "account deactivate",
            "account deactivate --key old.pem --directory-url letsencrypt --yes"
        ) => Add(_yes);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var account = await Which.OpenAsync(session, creating: false, cancellationToken);
        var question = $"Deactivate {account.Home.Name}? This cannot be undone.";
        var confirmed = session.Get(_yes) || (Keys.SecretFlags.CanAsk && Confirm(question));
        if (!confirmed)
        {
            throw new UsageException("The account was not deactivated, since that cannot be undone.")
            {
                Remedy = "Answer y on a terminal, or give --yes.",
            };
        }

        return Show(
            session,
            await account.DeactivateAsync(cancellationToken),
            "Sites that used this account renew again once `certwright account create` has made a new one."
        );
    }
}
