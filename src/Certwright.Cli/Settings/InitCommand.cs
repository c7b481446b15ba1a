using Certwright.Configuration;
using Certwright.Hosting;
using Certwright.Shared;

namespace Certwright.Cli.Settings;

internal sealed class InitCommand : CliCommand
{
    private static readonly string[] Listeners = ["http", "https", "admin"];

    private readonly ModuleFlags _manager = new("--manager", "The manager plugin, which keeps the list of sites");
    private readonly SettingFlags _settings;

    private readonly Dictionary<string, Option<string>> _listen = Listeners.ToDictionary(
        key => key,
        key =>
            Flags.Text($"--listen-{key}", "HOST:PORT", OptionShape.Of(typeof(ListenSettings)).Find(key)!.Description!)
    );

    public InitCommand()
        : base(
            "init",
            "Create the config folder. If it exists, change only the settings that you give.",
            "init --subscriber-email ops@example.com --agree-to-terms",
            "init --directory-url local --listen-http 127.0.0.1:5080",
            "init --manager greenlock-manager-sqlite --store greenlock-store-sqlite"
        )
    {
        // Greenlock's --cluster only picks the Node.js sample that it writes.
        foreach (
            var flag in _manager
                .FixedFlags.Concat(_listen.Values)
                .Append(new Option<bool>("--cluster") { Hidden = true })
        )
        {
            Add(flag);
        }

        _settings = new(this, typeof(EngineSettings));
    }

    public override void DeclareOpenFlags(IReadOnlyList<string> args) =>
        ModuleFlags.Declare(this, args, _settings.Modules.Append(_manager));

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var tools = session.Engine.ConfigTools;
        var paths = session.Engine.Config.Paths;
        var root = tools.ReadFile();
        var isNew = !File.Exists(paths.ConfigFile);
        var change = new DefaultsChange(_settings.Read(session, ConfigShape.DefaultsOf(root), []));
        var chosen = _manager.IsGiven(session)
            ? _manager.Read(
                session,
                PluginKind.Manager,
                JsonFile.Read(paths.RcFile).Member("manager") ?? ConfigPaths.FileManager
            ) ?? Default()
            : null;

        // All is checked before anything is written.
        Edit(root);
        Check(tools, root, chosen is null ? paths.Manager : ModuleSpec.From(chosen, new("--manager", "$")));
        if (isNew || change.Settings.Count > 0 || _listen.Values.Any(session.Has))
        {
            await tools.EditFileAsync(Edit, cancellationToken);
        }

        SchemaFile.WriteIfReferredTo(root, paths.ConfigFile);

        var besideUs =
            !File.Exists(paths.RcFile) && Path.GetDirectoryName(paths.RcFile) == Environment.CurrentDirectory;
        if (
            (chosen is not null || besideUs)
            && await paths.SaveManagerAsync(chosen ?? Default(), cancellationToken) is { } copy
        )
        {
            session.Terminal.Warn(
                $"{paths.RcFile} was rewritten without its comments. The old file is kept as {copy}."
            );
        }

        if (!isNew && chosen is not null)
        {
            session.Terminal.Note("Sites are not copied to another manager. `certwright migrate --manager` does that.");
        }

        session.Terminal.Result(
            new JsonObject { ["configFile"] = paths.ConfigFile, ["created"] = isNew },
            isNew ? $"Made {paths.ConfigFile}." : $"{paths.ConfigFile} is ready.",
            "Next: `certwright add --subject NAME`, then `certwright renew`."
        );
        return ExitCode.Done;

        void Edit(JsonObject json)
        {
            if (isNew)
            {
                SchemaFile.Refer(json);
            }

            ConfigShape.Apply(json, change, paths.ConfigFile);
            if (isNew && chosen is null && paths.UsesOwnFile)
            {
                json["sites"] ??= new JsonArray();
            }

            if (
                _listen
                    .Where(p => session.Has(p.Value))
                    .Select(p => KeyValuePair.Create<string, JsonNode?>(p.Key, session.Get(p.Value)))
                    .ToList() is
                { Count: > 0 } given
            )
            {
                json["listen"] = new DefaultsChange(new(given)).ApplyTo(json["listen"] as JsonObject);
            }
        }
    }

    private static JsonObject Default() => new() { ["module"] = ConfigPaths.FileManager };

    // A secret that only the serving process can see is no reason to refuse.
    private static void Check(IConfigTools tools, JsonObject root, ModuleSpec manager)
    {
        var problems = tools.ProblemsOfDraft(root, manager);
        problems.RemoveAll(References.IsUnresolved);
        if (problems.Count > 0)
        {
            throw new ConfigException(problems);
        }
    }
}
