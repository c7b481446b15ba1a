using System.Text;
using Certwright.Acme;

namespace Certwright.Cli.Keys;

internal sealed class CsrCommand : CliCommand
{
    private readonly KeyInput _input;
    private readonly KeyOutput _output;
    private readonly Option<DomainName> _subject = Flags.Subject(
        "The first name. The default is the first of --altnames."
    );
    private readonly Option<IReadOnlyList<DomainName>> _altnames = Flags.Names(
        "--altnames",
        "The names and IP addresses."
    );
    private readonly Option<string> _format = Flags
        .Parsed("--format", "FORMAT", "pem (the default) or der.", text =>
            text.ToLowerInvariant() is ("pem" or "der") and var known
                ? known
                : throw new FormatException("This must be pem or der.")
        )
        .Suggesting("pem", "der");

    public CsrCommand()
        : base(
            "csr",
            "Make a certificate signing request.",
            "key csr --key site.pem --altnames example.com,www.example.com"
        )
    {
        _input = new(this, "The certificate's private key, in any format. The default is standard input.");
        _output = new(this);
        Add(_subject);
        Add(_altnames);
        Add(_format);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var names = session.Get(_altnames) ?? [];
        var subject = session.Get(_subject)
            ?? (names.Count > 0 ? names[0] : null)
            ?? throw new UsageException("Give the names with --altnames A,B.");
        var site = new Site(subject) { Altnames = names };
        using var key = _input.Read(session, (content, password) => PrivateKey.Read(content, password));
        if (key.PublicKey.Equals(await Accounts.AccountFlags.ConfiguredKeyAsync(session, new(), cancellationToken)))
        {
            throw new UsageException("This is the account's key, which must never be a certificate's.")
            {
                Remedy = "Make another with `certwright key generate`.",
            };
        }

        var request = CertificateSigningRequest.Create(key, Identifiers.Of(site));
        return _output.Write(
            session,
            key.PublicKey,
            session.Get(_format) == "der" ? request.Der.ToArray() : Encoding.ASCII.GetBytes(request.ToPem())
        );
    }
}
