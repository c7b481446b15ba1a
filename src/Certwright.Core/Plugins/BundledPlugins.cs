namespace Certwright.Plugins;

/// <summary>
/// The plugins that ship with the tool. An assembly is read only when a search reaches it, and a search starts with
/// the folders whose names resemble the module's, so that more plugins do not slow the start.
/// </summary>
internal sealed class BundledPlugins(string? root)
{
    private readonly Lazy<Folder[]> _folders = new(() =>
        [.. PluginScanner.FoldersIn(root).Select(path => new Folder(path))]
    );

    public IEnumerable<PluginEntry> All => _folders.Value.SelectMany(folder => folder.Entries);

    /// <summary>How many folders have been read so far.</summary>
    public int FoldersRead => _folders.Value.Count(folder => folder.IsRead);

    /// <summary>The same entries as <see cref="All"/>, with those first that are likely to be this module.</summary>
    public IEnumerable<PluginEntry> LikeliestFirst(string module)
    {
        var letters = module.Replace("-", "", StringComparison.Ordinal);
        var folders = _folders.Value;

        // One pass for each rank: sorting would have to be compiled first, which costs more than it saves.
        for (var rank = Folder.BestRank; rank >= 0; rank--)
        {
            foreach (var folder in folders)
            {
                foreach (var entry in folder.RankFor(letters) == rank ? folder.Entries : [])
                {
                    yield return entry;
                }
            }
        }
    }

    /// <summary>A folder with a name such as Certwright.Dns.Cloudflare: a family, and then its member.</summary>
    private sealed class Folder(string path)
    {
        public const int BestRank = 3;

        private readonly string[] _words = Path.GetFileName(path).Split('.');
        private IReadOnlyList<PluginEntry>? _entries;

        public IReadOnlyList<PluginEntry> Entries => _entries ??= PluginScanner.InFolder(path, "bundled");

        public bool IsRead => _entries is not null;

        public int RankFor(string letters)
        {
            var family = _words.Length > 1 ? _words[^2] : "";
            var hasFamily = letters.Contains(family, StringComparison.OrdinalIgnoreCase);
            if (family is "Dns" && !hasFamily)
            {
                // Most plugins are of this family, and each of its modules says so.
                return 0;
            }

            if (letters.Contains(_words[^1], StringComparison.OrdinalIgnoreCase))
            {
                return BestRank;
            }

            return hasFamily ? 2 : 1;
        }
    }
}
