using Certwright.Shared;
using Certwright.Storage.FileSystem.Files;

namespace Certwright.Storage.FileSystem.Store;

/// <summary>
/// Finds each CA's folders. Greenlock gives several CAs the same one, so the first to write there marks it with its
/// URL, and the others take the next of their candidates. The last candidate holds a hash of the URL, and is always
/// free.
/// </summary>
internal sealed class CaFolders(string root, SharedLock marking)
{
    private const string Mark = ".certwright-ca";
    private const string Live = "live";
    private const string Staging = "staging";
    private const string LetsEncrypt = "https://acme-v02.api.letsencrypt.org/directory";
    private const string LetsEncryptStaging = "https://acme-staging-v02.api.letsencrypt.org/directory";

    private readonly string _accounts = Path.Combine(root, PathNames.Accounts);

    public string Certificates(string url) => Choose(url, root).Folder;

    public string Accounts(string url) => Choose(url, _accounts).Folder;

    public Task<string> MarkCertificatesAsync(string url, CancellationToken cancellationToken) =>
        MarkAsync(url, root, cancellationToken);

    public async Task<string> MarkAccountsAsync(string url, CancellationToken cancellationToken)
    {
        // Whose an unmarked folder is follows from the accounts, so settle that before adding one.
        if (EnvOf(url) is { } env)
        {
            await MarkSharedAsync(env, url, cancellationToken).ConfigureAwait(false);
        }

        return await MarkAsync(url, _accounts, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Every folder that may hold certificates' folders, with its CA.</summary>
    public IEnumerable<(string Folder, string Url)> AllCertificates() =>
        Disk.Folders(root)
            .Where(top => Path.GetFileName(top) is not (PathNames.Accounts or "plugins" or "lost+found"))
            .SelectMany(top => Walk(top, root));

    /// <summary>Every folder that may hold accounts, with its CA.</summary>
    public IEnumerable<(string Folder, string Url)> AllAccounts() =>
        Disk.Folders(_accounts).SelectMany(top => Walk(top, _accounts));

    private static string? EnvOf(string url)
    {
        if (url.Contains(Staging, StringComparison.Ordinal))
        {
            return Staging;
        }

        return url.Contains("acme-v02", StringComparison.Ordinal) ? Live : null;
    }

    private static string? ReadMark(string folder)
    {
        var path = Path.Combine(folder, Mark);
        if (Disk.ReadText(path) is not { } text)
        {
            return null;
        }

        return StoredJson.TryParse(text, path).Text("directoryUrl")
            ?? throw StoredJson.Damaged(
                path,
                "write {\"directoryUrl\": \"URL\"} in it, with the URL of the CA that this folder is for"
            );
    }

    private static void WriteMark(string folder, string url)
    {
        Disk.CreateFolder(folder);
        DurableFile.Replace(
            Path.Combine(folder, Mark),
            StoredJson.Line(StoredJson.New(("directoryUrl", url))),
            Disk.Public
        );
    }

    private async Task MarkSharedAsync(string env, string url, CancellationToken cancellationToken)
    {
        var shared = Path.Combine(root, env);
        if (Directory.Exists(shared) && ReadMark(shared) is null)
        {
            using var held = await marking.AcquireAsync(cancellationToken).ConfigureAwait(false);
            var owner = ReadMark(shared) ?? GuessOwner(env) ?? url;
            await Disk.OffPoolAsync(() => WriteMark(shared, owner)).ConfigureAwait(false);
        }
    }

    private async Task<string> MarkAsync(string url, string parent, CancellationToken cancellationToken)
    {
        if (Choose(url, parent) is { Marked: true } known)
        {
            return known.Folder;
        }

        using var held = await marking.AcquireAsync(cancellationToken).ConfigureAwait(false);
        var (folder, marked) = Choose(url, parent);
        if (!marked)
        {
            await Disk.OffPoolAsync(() => WriteMark(folder, url)).ConfigureAwait(false);
        }

        return folder;
    }

    private (string Folder, bool Marked) Choose(string url, string parent)
    {
        var env = parent == root ? EnvOf(url) : null;
        string? free = null;
        foreach (var name in Candidates(url, env))
        {
            var folder = Path.Combine(parent, name);
            var owner = ReadMark(folder);
            if (owner == url)
            {
                return (folder, true);
            }

            if (owner is null && free is null && (name != env || (GuessOwner(env) ?? url) == url))
            {
                free = folder;
            }
        }

        return (
            free ?? throw StoredJson.Damaged(Path.Combine(parent, PathNames.Unique(url), Mark), "delete it"),
            false
        );
    }

    private static IEnumerable<string> Candidates(string url, string? env)
    {
        if (env is not null)
        {
            yield return env;
        }

        if (PathNames.OfUrl(url) is { } path)
        {
            yield return path;
        }

        yield return PathNames.Unique(url);
    }

    /// <summary>
    /// Whose the unmarked <c>live</c> or <c>staging</c> is, going by the accounts that Greenlock left. Null is
    /// anyone's.
    /// </summary>
    private string? GuessOwner(string env)
    {
        var usual = env == Live ? LetsEncrypt : LetsEncryptStaging;
        var urls = Directory.Exists(Path.Combine(root, env)) ? UrlsWithAccounts(env) : [];
        return urls.Contains(usual) ? usual : urls.FirstOrDefault() ?? (env == Live ? usual : null);
    }

    private List<string> UrlsWithAccounts(string env) =>
        AllAccounts()
            .Where(ca => EnvOf(ca.Url) == env && Disk.HasFile(ca.Folder, "*.json"))
            .Select(ca => ca.Url)
            .Order(StringComparer.Ordinal)
            .ToList();

    private IEnumerable<(string Folder, string Url)> Walk(string folder, string parent, int depth = 0)
    {
        var isHidden = Path.GetFileName(folder).StartsWith('.');
        if (isHidden || depth > 10 || (depth > 0 && new DirectoryInfo(folder).LinkTarget is not null))
        {
            yield break;
        }

        var name = Path.GetRelativePath(parent, folder);
        var isShared = parent == root && name is (Live or Staging);
        var url = ReadMark(folder) ?? (isShared ? GuessOwner(name) ?? LetsEncryptStaging : PathNames.ToUrl(name));
        var children = isShared ? [] : Disk.Folders(folder);
        if ((parent != root || isShared || children.Length > 0) && Choose(url, parent).Folder == folder)
        {
            yield return (folder, url);
        }

        foreach (var ca in children.SelectMany(child => Walk(child, parent, depth + 1)))
        {
            yield return ca;
        }
    }
}
