using Certwright.Plugins;

namespace Certwright.Cli.Plugins;

/// <summary>
/// The config folder's <c>plugins</c>. The loader ignores dot-folders, so a plugin comes and goes by one rename.
/// </summary>
internal sealed class InstalledPlugins(string root)
{
    public IEnumerable<string> Folders =>
        Directory.Exists(root)
            ? Directory.EnumerateDirectories(root).Where(folder => Path.GetFileName(folder)[0] != '.')
            : [];

    public string? Named(string name) =>
        Folders.FirstOrDefault(folder => Path.GetFileName(folder).Equals(name, StringComparison.OrdinalIgnoreCase));

    public string? Declaring(string module) =>
        Folders.FirstOrDefault(folder =>
            PluginScanner
                .InFolder(folder, "installed")
                .Any(entry => entry.Module.Equals(module, StringComparison.OrdinalIgnoreCase))
        );

    /// <summary>
    /// Installs what <paramref name="fill"/> writes, under the name that it gives, in place of any older version.
    /// </summary>
    public async Task<string> AddAsync(Func<Staging, Task<string>> fill, CancellationToken cancellationToken)
    {
        var made = Missing(root).ToList();
        var staging = new Staging(Directory.CreateDirectory(Hidden()).FullName);
        try
        {
            var name = await fill(staging);
            Check(staging.Folder, name);
            cancellationToken.ThrowIfCancellationRequested();
            return Commit(staging.Folder, name);
        }
        catch
        {
            if (Directory.Exists(staging.Folder))
            {
                Directory.Delete(staging.Folder, recursive: true);
            }

            foreach (var folder in made.TakeWhile(folder => !Directory.EnumerateFileSystemEntries(folder).Any()))
            {
                Directory.Delete(folder);
            }

            throw;
        }
    }

    public void Remove(string folder)
    {
        var hidden = Hidden();
        Directory.Move(folder, hidden);
        Directory.Delete(hidden, recursive: true);
    }

    private static IEnumerable<string> Missing(string folder) =>
        Directory.Exists(folder) ? [] : Missing(Path.GetDirectoryName(folder)!).Prepend(folder);

    private string Hidden() => Path.Combine(root, $".{Guid.NewGuid():N}");

    private void Check(string folder, string name)
    {
        var entries = PluginScanner.InAssembly(Path.Combine(folder, name + ".dll"), "installed") is { Count: > 0 } main
            ? main
            : PluginScanner.InFolder(folder, "installed");
        if (entries.Count == 0)
        {
            throw new CertwrightException($"{name} holds no Certwright plugin.")
            {
                Remedy = "A plugin is a class that carries [Plugin], in an assembly that .NET 10 can run.",
            };
        }

        var loader = new AssemblyLoader();
        foreach (var entry in entries)
        {
            if (Declaring(entry.Module) is { } other && other != Named(name))
            {
                throw new CertwrightException($"{entry.Module} is installed already, by {Path.GetFileName(other)}.")
                {
                    Remedy = "Take that out first, with `certwright plugin remove`.",
                };
            }

            // Windows cannot rename a folder from which an assembly is loaded, so there the first use is the test.
            if (!OperatingSystem.IsWindows())
            {
                loader.Load(entry);
            }
        }
    }

    private string Commit(string staged, string name)
    {
        var folder = Path.Combine(root, name);
        var older = Named(name);
        if (older is null)
        {
            Directory.Move(staged, folder);
            return folder;
        }

        var aside = Hidden();
        Directory.Move(older, aside);
        try
        {
            Directory.Move(staged, folder);
        }
        catch (IOException)
        {
            Directory.Move(aside, older);
            throw;
        }

        Directory.Delete(aside, recursive: true);
        return folder;
    }
}
