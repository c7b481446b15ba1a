using System.Security.Cryptography.X509Certificates;
using System.Text;
using Certwright.Acme;
using Certwright.Cli.Keys;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Cli.Certificates;

internal sealed class ExportCommand : CliCommand
{
    private readonly Option<DomainName> _subject = Flags.Subject(
        "The site whose certificate to write.",
        required: true
    );
    private readonly Option<string?> _output = OutputFile.Flag();
    private readonly SecretFlags _password;
    private readonly Option<bool> _legacy = Flags.Switch(
        "--legacy",
        "Encrypt a pfx with 3DES, for old Windows and Java."
    );

    private readonly Option<Format> _format = Flags
        .Parsed(
            "--format",
            "FORMAT",
            "fullchain (the default), cert, chain, key, bundle (key, then fullchain) or pfx.",
            text => (Format)Scalars.ParserOf(typeof(Format))!(text)
        )
        .Suggesting(Enum.GetNames<Format>().Select(format => format.ToLowerInvariant()));

    public ExportCommand()
        : base(
            "export",
            "Write a site's certificate or key to a file or to standard output.",
            "export --subject example.com --format fullchain",
            "export --subject example.com --format pfx --out site.pfx --password-env PFX"
        )
    {
        Add(_subject);
        Add(_format);
        Add(_output);
        Add(_legacy);
        _password = new(this, "password", "the password of a pfx (the default is none)");
    }

    private enum Format
    {
        Fullchain,
        Cert,
        Chain,
        Key,
        Bundle,
        Pfx,
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var (wanted, path) = (session.Get(_format), session.Get(_output));
        if (wanted != Format.Pfx && _password.AreGiven(session))
        {
            throw new UsageException("A password protects only --format pfx.");
        }

        if (wanted != Format.Pfx && session.Get(_legacy))
        {
            throw new UsageException("--legacy applies only to --format pfx.");
        }

        if (wanted == Format.Pfx && path is null && !session.Terminal.Json && !Console.IsOutputRedirected)
        {
            throw new UsageException("A pfx file is binary. Name a file with --out.");
        }

        var certificate = await StoredCertificates.RequireAsync(session, session.Get(_subject)!, cancellationToken);
        if (certificate.Revoked || certificate.ExpiresAt <= session.Engine.Time.GetUtcNow())
        {
            session.Terminal.Warn(
                $"This certificate {(certificate.Revoked ? "was revoked" : "has expired")}. "
                    + "`certwright renew` replaces it."
            );
        }

        var secret = _password.AreGiven(session) ? _password.Read(session, "the password") : null;
        var content = Render(certificate, wanted, secret, session.Get(_legacy));
        var result = new JsonObject { ["subject"] = certificate.Site.Subject.Value, ["format"] = wanted.Word() };
        if (path is not null)
        {
            OutputFile.Write(
                session.Terminal,
                path,
                content,
                holdsKey: wanted is Format.Key or Format.Bundle or Format.Pfx
            );
            result["path"] = path;
            session.Terminal.Result(result, $"Wrote {path}.");
        }
        else if (session.Terminal.Json)
        {
            result["content"] =
                wanted == Format.Pfx ? Convert.ToBase64String(content) : Encoding.UTF8.GetString(content);
            Terminal.Write(result);
        }
        else
        {
            Terminal.Write(content);
        }

        return ExitCode.Done;
    }

    private static byte[] Render(SiteCertificate certificate, Format format, string? password, bool legacy)
    {
        using var chain = KeyBundle.Parse(certificate.ChainPem);
        using var key = format is Format.Key or Format.Bundle or Format.Pfx
            ? KeyOf(certificate, chain.Certificates[0])
            : null;
        if (legacy)
        {
            return PfxWriter.Write(
                key!.Export(KeyFormat.Pkcs8Der),
                chain.Certificates,
                password ?? "",
                PfxWriter.Legacy
            );
        }

        var certificates = format switch
        {
            Format.Cert => chain.Certificates.Take(1),
            Format.Chain => chain.Certificates.Skip(1),
            Format.Key => [],
            _ => chain.Certificates,
        };
        return format == Format.Pfx
            ? KeyBundle.ExportPfx(key!, chain.Certificates, password)
            : Encoding.ASCII.GetBytes(
                string.Concat(
                    certificates
                        .Select(each => each.ExportCertificatePem())
                        .Prepend(key?.ToPem())
                        .OfType<string>()
                        .Select(pem => pem.TrimEnd() + "\n")
                )
            );
    }

    private static PrivateKey KeyOf(SiteCertificate certificate, X509Certificate2 leaf) =>
        certificate.LoadKey() switch
        {
            null => throw new CertwrightException(
                $"{certificate.Site.Subject} was ordered with its own CSR, so the store has no key."
            )
            {
                Remedy = "Export fullchain, cert or chain.",
            },
            var key when key.Matches(leaf) => key,
            _ => throw new CertwrightException(
                $"The stored key of {certificate.Site.Subject} does not match its certificate."
            )
            {
                Remedy = "Restore it from a backup, or run `certwright renew --force`.",
            },
        };
}
