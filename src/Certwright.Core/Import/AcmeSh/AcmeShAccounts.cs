using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Import.Clients;

namespace Certwright.Import.AcmeSh;

/// <summary>
/// The folders <c>ca/HOST/PATH</c>, each with one CA's account. HOST has no port, and older releases left out PATH.
/// </summary>
/// <param name="directory">acme.sh's folder.</param>
/// <param name="general">Its account.conf.</param>
/// <param name="cas">The CAs that a folder without PATH may be for.</param>
internal sealed class AcmeShAccounts(string directory, AcmeShFile general, KnownCas cas)
{
    private const string KeyFile = "account.key";

    private readonly string _root = Path.Combine(directory, "ca");
    private readonly Dictionary<CaDirectory, FoundAccount> _read = [];

    public FoundAccount? Find(CaDirectory ca)
    {
        if (_read.TryGetValue(ca, out var known))
        {
            return known;
        }

        var host = Path.Combine(_root, ca.Url.Host);
        string[] places = [Path.Combine([host, .. ca.Url.AbsolutePath.Split('/')]), host];
        var folder = places.FirstOrDefault(place => Directory.Exists(place) && File.Exists(KeyIn(place)));
        return folder is null ? null : _read[ca] = Read(folder, ca);
    }

    /// <summary>Adds the accounts that were found for certificates, and the others.</summary>
    public void AddAllTo(SourceContents contents)
    {
        var used = _read.Values.Select(account => account.Source).ToHashSet();
        var folders = SourceFolder.List(_root, KeyFile, depth: 8).Select(file => Path.GetDirectoryName(file)!);
        contents.Accounts.AddRange(_read.Values);
        foreach (var folder in folders.Where(folder => !used.Contains(folder)))
        {
            contents.ReadPart(folder, () => AddUnused(folder, contents));
        }
    }

    private void AddUnused(string folder, SourceContents contents)
    {
        var url = AcmeShFile.Read(Path.Combine(folder, "ca.conf"))["ACCOUNT_URL"];
        if (!Uri.TryCreate(url, UriKind.Absolute, out var accountUrl))
        {
            contents.Skip(folder, "Left out: an account that was never registered.");
        }
        else if (CaOf(folder, accountUrl) is { } ca)
        {
            contents.Accounts.Add(Read(folder, ca));
        }
        else
        {
            contents.Skip(folder, KnownCas.NoteOnAccountAt(url));
        }
    }

    private CaDirectory? CaOf(string folder, Uri accountUrl)
    {
        var path = string.Join('/', Path.GetRelativePath(_root, folder).Split(Path.DirectorySeparatorChar)[1..]);
        return path.Length == 0
            ? cas.AtHostOf(accountUrl.AbsoluteUri)
            : SourceFolder.ParseCa($"{accountUrl.Scheme}://{accountUrl.Authority}/{path}");
    }

    private string KeyIn(string folder) => general["ACCOUNT_KEY_PATH"] ?? Path.Combine(folder, KeyFile);

    private FoundAccount Read(string folder, CaDirectory ca)
    {
        var settings = AcmeShFile.Read(Path.Combine(folder, "ca.conf"));
        using var key = KeyFiles.ReadKey(KeyIn(folder), null);
        return new(folder, ca, key)
        {
            OwnName = FoundAccount.NameFromKey("acmesh", key),
            Url = settings["ACCOUNT_URL"],
            Email = settings["CA_EMAIL"] ?? general["ACCOUNT_EMAIL"],
        };
    }
}
