using Certwright.Acme;

namespace Certwright.Cli.Certificates;

internal sealed class RevokeCommand : CliCommand
{
    private const string Reasons =
        "unspecified (the default), keyCompromise, affiliationChanged, superseded or cessationOfOperation";

    private readonly Option<DomainName> _subject = Flags.Subject(
        "The site whose certificate to revoke.",
        required: true
    );
    private readonly Option<RevocationReason> _reason = Flags
        .Parsed("--reason", "REASON", $"Why: {Reasons}.", ParseReason)
        .Suggesting("unspecified", "keyCompromise", "affiliationChanged", "superseded", "cessationOfOperation");

    public RevokeCommand()
        : base(
            "revoke",
            "Revoke a site's certificate. The next renewal orders a new one, with a new key.",
            "revoke --subject example.com --reason keyCompromise"
        )
    {
        Add(_subject);
        Add(_reason);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var name = session.Get(_subject)!;
        var certificate = await StoredCertificates.RequireAsync(session, name, cancellationToken);
        await session.Engine.RevokeAsync(name.Value, session.Get(_reason), cancellationToken);
        session.Terminal.Result(
            new JsonObject
            {
                ["subject"] = name.Value,
                ["serial"] = certificate.Serial,
                ["status"] = "revoked",
            },
            $"Revoked {name}, serial {certificate.Serial}. `certwright renew` replaces it, with a new key."
        );
        return ExitCode.Done;
    }

    // RFC 5280's number is accepted too. Enum.TryParse would combine "a,b" into a third reason.
    private static RevocationReason ParseReason(string text)
    {
        var listOrNegative = text.Contains(',', StringComparison.Ordinal) || text.StartsWith('-');
        var name = text.Replace("-", "", StringComparison.Ordinal);
        if (
            listOrNegative
            || !Enum.TryParse(name, ignoreCase: true, out RevocationReason reason)
            || !Enum.IsDefined(reason)
        )
        {
            throw new FormatException($"This must be {Reasons}.");
        }

        return reason;
    }
}
