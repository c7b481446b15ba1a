using System.Text.Json.Nodes;
using Certwright.Shared;

namespace Certwright.Configuration;

/// <summary>Where the config is, and which manager <c>.greenlockrc</c> names for it.</summary>
internal sealed record ConfigPaths(string Directory, string RcFile, ModuleSpec Manager)
{
    public const string FileManager = "@greenlock/manager";

    private const string RcName = ".greenlockrc";
    private const string DefaultFolder = "greenlock.d";

    public string ConfigFile => Path.Combine(Directory, ConfigShape.FileName);

    public string LocalCaDirectory => Path.Combine(Directory, "local-ca");

    /// <summary>The root that clients of the local CA must trust.</summary>
    public string LocalCaRootFile => Path.Combine(LocalCaDirectory, "root.pem");

    /// <summary>Whether the sites are in this folder's own config.json.</summary>
    public bool UsesOwnFile => Manager is { Module: FileManager or "greenlock-manager-fs", OptionsJson: "{}" };

    public static ConfigPaths Find(CertwrightOptions options)
    {
        var working = Path.GetFullPath(options.WorkingDirectory ?? ".");
        var rc = Rc.Read(working);
        var directory = options.ConfigDirectory is { } given ? Resolve(working, given) : rc.Directory;

        // An rc file speaks only for the config folder that it names.
        if (rc.Json is null || rc.Directory != directory)
        {
            rc = Rc.Read(Path.GetFullPath("..", directory));
        }

        var manager = options.Manager is { } own
            ? ModuleSpec.From(own, new("CertwrightOptions.Manager", "$"))
            : options.Section().Manager ?? (rc.Directory == directory ? rc.Manager : null);
        return new(directory, rc.File, manager ?? ModuleSpec.Named(FileManager));
    }

    /// <summary>
    /// Names the manager in <c>.greenlockrc</c>. Gives the path of a copy when comments were dropped.
    /// </summary>
    public Task<string?> SaveManagerAsync(JsonObject manager, CancellationToken cancellationToken) =>
        JsonFile.EditAsync(
            RcFile,
            json =>
            {
                var folder = Path.GetDirectoryName(RcFile)!;
                if (json.Count > 0 && new Rc(folder, json).Directory != Directory)
                {
                    throw new ConfigException(
                        new ConfigProblem(
                            new(RcFile, "$.configDir"),
                            $"This names another config folder. Move {Directory} to a parent folder of its own."
                        )
                    );
                }

                json["configDir"] ??= "./" + Path.GetRelativePath(folder, Directory).Replace('\\', '/');
                json["manager"] = manager.DeepClone();
                return true;
            },
            cancellationToken
        );

    private static string Resolve(string folder, string path) =>
        Path.TrimEndingDirectorySeparator(
            new PluginContext { ConfigDirectory = Path.Combine(folder, DefaultFolder) }.ResolvePath(path)
        );

    private sealed record Rc(string Folder, JsonObject? Json)
    {
        public string File => Path.Combine(Folder, RcName);

        public string Directory => Resolve(Folder, Read<string>("configDir") ?? DefaultFolder);

        public ModuleSpec? Manager => Read<ModuleSpec>("manager") is { Module.Length: > 0 } manager ? manager : null;

        public static Rc Read(string folder) => new(folder, JsonFile.Read(Path.Combine(folder, RcName)));

        private T? Read<T>(string key)
        {
            var binder = new Binder(
                new References(new PluginContext { ConfigDirectory = Path.Combine(Folder, DefaultFolder) })
            );
            var location = new ConfigLocation(File, "$");
            binder.Populate(new object(), Json ?? [], location, ["configDir", "manager"]);
            var value = binder.Read<T>(Json?[key], location.At(key));
            binder.ThrowIfProblems();
            return value;
        }
    }
}
