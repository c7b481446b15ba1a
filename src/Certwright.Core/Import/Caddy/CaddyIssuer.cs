using System.Text.Json.Nodes;
using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Import.Clients;
using Certwright.Shared;

namespace Certwright.Import.Caddy;

/// <summary>
/// One issuer's <c>certificates/ISSUER/NAME/NAME.crt</c> and <c>acme/ISSUER/users/ADDRESS/USER.key</c>. Each of these
/// has a <c>.json</c> beside it, and a certificate also a <c>.key</c>.
/// </summary>
internal sealed class CaddyIssuer(string storage, string name, ReadContext context, SourceContents contents)
{
    private const string OwnCa = "local";

    private readonly List<FoundAccount> _accounts = [];

    public void Read()
    {
        var files = SourceFolder.List(Path.Combine(storage, "certificates", name), "*.crt", depth: 1);
        if (name == OwnCa)
        {
            files.ForEach(file =>
                contents.Skip(file, "Left out: it is from Caddy's own CA, which only Caddy can use.")
            );
            return;
        }

        var certificates = files.ConvertAll(file => (File: file, Details: ReadDetails(file)));
        var ca = FindCa(certificates.Select(certificate => certificate.Details.TextAt("ca")));
        foreach (var file in SourceFolder.List(Path.Combine(storage, "acme", name, "users"), "*.key", depth: 1))
        {
            contents.ReadPart(file, () => ReadAccount(file, ca));
        }

        contents.Accounts.AddRange(_accounts);
        foreach (var (file, details) in certificates)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            contents.ReadPart(file, () => contents.Certificates.Add(ReadCertificate(file, ca, details)));
        }
    }

    // Caddy names the folder after the directory's URL, but loses its letter case and its punctuation.
    private static string FolderNameOf(CaDirectory ca)
    {
        var name = $"{ca.Url.Authority}{ca.Url.AbsolutePath.TrimEnd('/')}".Replace('/', '-').Replace(':', '-');
        return string.Concat(name.Where(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '.' or '-'));
    }

    private static CaDirectory? TryParseCa(string url)
    {
        try
        {
            return SourceFolder.ParseCa(url);
        }
        catch (FormatException)
        {
            return null;
        }
    }

    // A certificate is good without its details.
    private JsonNode? ReadDetails(string certificateFile)
    {
        var file = Path.ChangeExtension(certificateFile, ".json");
        JsonNode? details = null;
        contents.ReadPart(file, () => details = JsonFile.Read(file).At("issuer_data"));
        return details;
    }

    /// <param name="recorded">The CA in each certificate's details, which older Caddys do not write.</param>
    private CaDirectory? FindCa(IEnumerable<string?> recorded)
    {
        var named = recorded.OfType<string>().Distinct().Select(TryParseCa).OfType<CaDirectory>();
        var candidates = named.Concat(context.Cas.All);
        return candidates.FirstOrDefault(ca => FolderNameOf(ca).Equals(name, StringComparison.OrdinalIgnoreCase));
    }

    private void ReadAccount(string keyFile, CaDirectory? ca)
    {
        var folder = Path.GetDirectoryName(keyFile)!;
        var registration = JsonFile.Read(Path.ChangeExtension(keyFile, ".json"));

        // Until July 2020, the file had another shape.
        var url = registration.TextAt("location") ?? registration.TextAt("Registration", "uri");
        if (ca is null)
        {
            contents.Skip(folder, KnownCas.NoteOnAccountAt(url));
            return;
        }

        using var key = KeyFiles.ReadKey(keyFile, null);
        var account = new FoundAccount(folder, ca, key)
        {
            OwnName = FoundAccount.NameFromKey("caddy", key),
            Url = url,
            Email = registration.Mailto() ?? registration.TextAt("Email"),
        };
        _accounts.Add(account);
    }

    private FoundCertificate ReadCertificate(string file, CaDirectory? ca, JsonNode? details)
    {
        var pool = new PemPool(context.Password);
        pool.Add(file);
        pool.Add(Path.ChangeExtension(file, ".key"));
        var found = pool.PairOne(preferred: null, "its .key file", "its .crt file");

        var recorded = details.TextAt("account") is { } url ? _accounts.Find(account => account.Url == url) : null;
        var account = recorded ?? _accounts.Find(account => account.Email is not null) ?? _accounts.FirstOrDefault();
        string[] notes =
            recorded is null && _accounts.Count > 1
                ? [$"Caddy did not record which account ordered it, so it gets the one in {account!.Source}."]
                : [];
        return found.RenewedBy(new(ca, account), [.. notes, .. RenewalSetup.NotesOnWildcard(found)]);
    }
}
