using Certwright.Acme;
using Certwright.Cli.Keys;

namespace Certwright.Cli.Accounts;

internal sealed class CreateCommand : AccountCommand
{
    private readonly Option<string[]> _contacts = ContactsFlag(
        "E-mail addresses for the CA. The default is subscriberEmail."
    );
    private readonly Option<bool> _agree = Flags.Switch("--agree-to-terms", "Agree to the CA's terms of service.");
    private readonly Option<string> _kid = Flags.Text(
        "--eab-kid",
        "ID",
        "The key id of an external account binding. The default is the config's."
    );
    private readonly Option<string> _algorithm = Flags
        .Text("--eab-algorithm", "NAME", "HS256 (the default), HS384 or HS512.")
        .Suggesting("HS256", "HS384", "HS512");
    private readonly SecretFlags _hmacKey;

    public CreateCommand()
        : base(
            "create",
            "Register an account, with a new key or your own. It never replaces a key that works.",
            "account create --contact ops@example.com --agree-to-terms",
            "account create --key account.pem",
            "account create --key new.pem --directory-url letsencrypt-staging --agree-to-terms"
        )
    {
        foreach (var flag in new Option[] { _contacts, _agree, _kid, _algorithm })
        {
            Add(flag);
        }

        _hmacKey = new(this, "eab-hmac-key", "the binding's HMAC key");
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var request = new NewAccountRequest
        {
            Contacts = [.. (session.Get(_contacts) ?? []).SelectMany(Flags.Split)],
            AgreeToTerms = session.Get(_agree),
            ExternalAccountBinding = ReadBinding(session),
        };
        var account = await Which.OpenAsync(session, creating: true, cancellationToken);
        using var own =
            !Which.IsBare(session) && Which.KeyFile(session) is { } file ? Which.ReadKey(session, file) : null;
        AccountReport report;
        try
        {
            report = await account.CreateAsync(request, own, cancellationToken);
        }
        catch (AcmeException e) when (e is { TermsOfService: { } terms, Problem: null })
        {
            if (!SecretFlags.CanAsk || !Confirm($"Do you agree to the CA's terms, at {terms.OriginalString} ?"))
            {
                throw new UsageException(e.Message) { Remedy = "Read them, then give --agree-to-terms." };
            }

            report = await account.CreateAsync(request with { AgreeToTerms = true }, own, cancellationToken);
        }

        if (report.Created && (await account.Client.GetDirectoryAsync(cancellationToken)).TermsOfService is { } agreed)
        {
            session.Terminal.Note($"You agreed to the CA's terms: {agreed.OriginalString}");
        }

        return Show(
            session,
            report,
            report.Created
                ? "The account was created."
                : "The CA has this account already. `certwright account update` changes its contacts."
        );
    }

    private ExternalAccountBinding? ReadBinding(Session session)
    {
        if (session.Get(_kid) is { } id)
        {
            var hmacKey = _hmacKey.Read(session, "the binding's HMAC key").Trim();
            return new(id, hmacKey, session.Get(_algorithm));
        }

        if (_hmacKey.AreGiven(session))
        {
            throw new UsageException("The binding needs its --eab-kid too.");
        }

        return null;
    }
}
