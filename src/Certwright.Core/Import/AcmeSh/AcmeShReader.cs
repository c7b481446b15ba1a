using Certwright.Import.Clients;

namespace Certwright.Import.AcmeSh;

/// <summary>Reads acme.sh's folder, where each certificate has a folder <c>NAME</c> or <c>NAME_ecc</c>.</summary>
internal sealed class AcmeShReader
{
    private const string EccSuffix = "_ecc";

    private readonly SourceContents _contents = new();
    private readonly string _directory;
    private readonly ReadContext _context;
    private readonly AcmeShFile _general;
    private readonly AcmeShAccounts _accounts;

    private AcmeShReader(string directory, ReadContext context)
    {
        (_directory, _context) = (directory, context);
        _general = AcmeShFile.Read(GeneralPath);
        _accounts = new(directory, _general, context.Cas);
    }

    private string GeneralPath => Path.Combine(_directory, "account.conf");

    /// <exception cref="ConfigException">The folder is not acme.sh's, or cannot be read.</exception>
    public static SourceContents Read(string directory, ReadContext context) =>
        new AcmeShReader(directory, context).ReadAll();

    private SourceContents ReadAll()
    {
        foreach (var folder in SourceFolder.ListFolders(FindCertificateHome()))
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            _contents.ReadPart(folder, () => ReadFolder(folder));
        }

        _accounts.AddAllTo(_contents);
        if (_contents.IsEmpty)
        {
            throw SourceFolder.Problem(
                _directory,
                "It has no certificates and no accounts of acme.sh's. Give its folder, which is most often ~/.acme.sh."
            );
        }

        var unmapped = _general.Keys.Where(key =>
            key == "NOTIFY_HOOK" || key.StartsWith("SAVED_", StringComparison.Ordinal)
        );
        if (unmapped.Select(key => $"Not mapped: {NameSyntax.Quote(key)}.").ToList() is { Count: > 0 } notes)
        {
            _contents.Skip(GeneralPath, notes);
        }

        return _contents;
    }

    private string FindCertificateHome()
    {
        if (_general["CERT_HOME"] is not { } home)
        {
            return _directory;
        }

        if (Directory.Exists(home))
        {
            return home;
        }

        _contents.Skip(
            GeneralPath,
            $"Its CERT_HOME, {NameSyntax.Quote(home)}, is not on this machine, so only this folder was read. "
                + "Copy the certificates' folders into it, if they are not there."
        );
        return _directory;
    }

    private void ReadFolder(string folder)
    {
        var folderName = Path.GetFileName(folder);
        var name = folderName.EndsWith(EccSuffix, StringComparison.Ordinal)
            ? folderName[..^EccSuffix.Length]
            : folderName;
        var path = Path.Combine(folder, $"{name}.conf");
        var chain = Path.Combine(folder, "fullchain.cer");
        if (File.Exists(path) && File.Exists(chain))
        {
            _contents.Certificates.Add(ReadCertificate(path, name, chain));
        }
        else if (File.Exists(path))
        {
            _contents.Skip(path, "Left out: it has no fullchain.cer. If you want the site, use `certwright add`.");
        }
        else if (File.Exists(chain))
        {
            _contents.Skip(folder, $"Left out: it has no {name}.conf, so acme.sh no longer renews it.");
        }
    }

    private FoundCertificate ReadCertificate(string path, string name, string chain)
    {
        var pool = new PemPool(_context.Password);
        pool.Add(chain);
        pool.Add(Path.ChangeExtension(path, ".key"));
        var found = pool.PairOne(name, "its .key file", "its fullchain.cer");

        var file = AcmeShFile.Read(path);
        var mapped = new AcmeShSettings(file, _context.HttpPort);
        var ca = file["Le_API"] is { } server
            ? SourceFolder.ParseCa(server)
            : _context.Cas.AtHostOf(file["Le_LinkCert"]);
        var renewal = new RenewalSetup(ca, ca is null ? null : _accounts.Find(ca)) { Settings = mapped.Settings };
        return found.RenewedBy(renewal, mapped.Notes) with { Source = path };
    }
}
