using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Import.Clients;
using Certwright.Shared;

namespace Certwright.Import.Certbot;

/// <summary>The folders <c>accounts/SERVER/ID</c>. One account may be under two servers, through a link.</summary>
internal sealed class CertbotAccounts
{
    private const string KeyFile = "private_key.json";

    private readonly Dictionary<string, string> _folders = [];
    private readonly Dictionary<(string Id, CaDirectory Ca), FoundAccount> _read = [];
    private readonly HashSet<string> _usedIds = [];
    private readonly string _root;
    private readonly string? _email;

    /// <param name="directory">certbot's config folder.</param>
    /// <param name="email">The address in cli.ini. Recent certbots keep none with the account.</param>
    public CertbotAccounts(string directory, string? email)
    {
        (_root, _email) = (Path.Combine(directory, "accounts"), email);
        foreach (var folder in SourceFolder.List(_root, KeyFile, depth: 8).Select(Path.GetDirectoryName))
        {
            _folders.TryAdd(Path.GetFileName(folder!), folder!);
        }
    }

    public int Count => _folders.Count;

    /// <summary>The server that the path of the account's folder spells.</summary>
    public string? ServerOf(string? id)
    {
        if (id is null || !_folders.TryGetValue(id, out var folder))
        {
            return null;
        }

        return "https://" + Path.GetRelativePath(_root, Path.GetDirectoryName(folder)!).Replace('\\', '/');
    }

    public FoundAccount? Find(string? id, CaDirectory ca)
    {
        if (id is null || !_folders.TryGetValue(id, out var folder))
        {
            return null;
        }

        if (!_read.TryGetValue((id, ca), out var account))
        {
            _read[(id, ca)] = account = Read(folder, id, ca);
            _usedIds.Add(id);
        }

        return account;
    }

    /// <summary>Adds the accounts that were found for certificates, and the others.</summary>
    public void AddAllTo(SourceContents contents)
    {
        foreach (var (id, folder) in _folders.Where(account => !_usedIds.Contains(account.Key)))
        {
            contents.ReadPart(folder, () => Find(id, SourceFolder.ParseCa(ServerOf(id)!)));
        }

        contents.Accounts.AddRange(_read.Values);
    }

    private FoundAccount Read(string folder, string id, CaDirectory ca)
    {
        using var key = KeyFiles.ReadKey(Path.Combine(folder, KeyFile), null);
        var registration = JsonFile.Read(Path.Combine(folder, "regr.json"));
        return new(folder, ca, key)
        {
            OwnName = $"certbot-{string.Concat(id.Where(char.IsAsciiLetterOrDigit).Take(12))}",
            Url = registration.TextAt("uri"),
            Email = registration.At("body").Mailto() ?? _email,
        };
    }
}
