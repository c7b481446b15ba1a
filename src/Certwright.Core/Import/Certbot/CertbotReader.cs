using System.Globalization;
using Certwright.Import.Clients;

namespace Certwright.Import.Certbot;

/// <summary>
/// Reads certbot's config folder: a renewal file for each certificate, and a folder for each account.
/// </summary>
internal sealed class CertbotReader
{
    private readonly string _directory;
    private readonly ReadContext _context;
    private readonly CertbotFile _cli;
    private readonly CertbotAccounts _accounts;

    private CertbotReader(string directory, ReadContext context)
    {
        (_directory, _context) = (directory, context);
        _cli = CertbotFile.Read(CliPath);
        _accounts = new(directory, _cli["email"]);
    }

    private string CliPath => Path.Combine(_directory, "cli.ini");

    /// <exception cref="ConfigException">The folder is not certbot's, or cannot be read.</exception>
    public static SourceContents Read(string directory, ReadContext context) =>
        new CertbotReader(directory, context).ReadAll();

    private SourceContents ReadAll()
    {
        var renewals = SourceFolder.List(Path.Combine(_directory, "renewal"), "*.conf");
        if (renewals.Count + _accounts.Count == 0)
        {
            throw SourceFolder.Problem(
                _directory,
                "It has no renewal/*.conf and no accounts. Give certbot's config folder, "
                    + "which is most often /etc/letsencrypt."
            );
        }

        var contents = new SourceContents();
        foreach (var path in renewals)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            contents.ReadPart(path, () => contents.Certificates.Add(ReadLineage(path)));
        }

        _accounts.AddAllTo(contents);
        if (CertbotSettings.NotesOnCliIni(_cli) is { Count: > 0 } notes)
        {
            contents.Skip(CliPath, notes);
        }

        foreach (var hook in SourceFolder.List(Path.Combine(_directory, "renewal-hooks"), "*", depth: 1))
        {
            contents.Skip(hook, "Not mapped: this hook. Set it up again, if you still need it.");
        }

        return contents;
    }

    private FoundCertificate ReadLineage(string path)
    {
        var file = CertbotFile.Read(path);
        var found = ReadCertificate(Path.GetFileNameWithoutExtension(path), file);
        var mapped = new CertbotSettings(file, found.Certificate.Altnames, _context.HttpPort);

        // Old certbots wrote no server when it was the default, but the account's path always has it.
        var server = file["server"] ?? _accounts.ServerOf(file["account"]) ?? _cli["server"];
        var ca = server is null ? null : SourceFolder.ParseCa(server);
        var account = ca is null ? null : _accounts.Find(file["account"], ca);
        var renewal = new RenewalSetup(ca, account) { Settings = mapped.Settings };
        return found.RenewedBy(renewal, mapped.Notes) with { Source = path };
    }

    private FoundCertificate ReadCertificate(string name, CertbotFile file)
    {
        var pool = new PemPool(_context.Password);
        pool.Add(PathOf(name, file, "fullchain"));
        pool.Add(PathOf(name, file, "privkey"));
        return pool.PairOne(name, "its privkey.pem", "its fullchain.pem");
    }

    /// <summary>The renewal file's paths are absolute, so in a copied folder they come last.</summary>
    private string PathOf(string name, CertbotFile file, string part)
    {
        var live = Path.Combine(_directory, "live", name, $"{part}.pem");
        if (File.Exists(live) && File.ResolveLinkTarget(live, returnFinalTarget: true) is null or { Exists: true })
        {
            return live;
        }

        var archived = SourceFolder.List(Path.Combine(_directory, "archive", name), $"{part}*.pem");
        return archived.MaxBy(path => VersionOf(path, part)) ?? file[part] ?? live;
    }

    private static int VersionOf(string path, string part)
    {
        var digits = Path.GetFileNameWithoutExtension(path)[part.Length..];
        return int.TryParse(digits, CultureInfo.InvariantCulture, out var version) ? version : 0;
    }
}
