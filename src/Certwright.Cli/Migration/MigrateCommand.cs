using Certwright.Cli.Settings;

namespace Certwright.Cli.Migration;

internal sealed class MigrateCommand : CliCommand
{
    private readonly ModuleFlags _manager = new(
        "--manager",
        "The manager to move the sites to, as its name or as JSON"
    );
    private readonly ModuleFlags _store = new(
        "--store",
        "The store to move accounts and certificates to, as its name or as JSON"
    );

    public MigrateCommand()
        : base(
            "migrate",
            "Copy everything to another manager or store, verify it, then switch. "
                + "The source is kept, and it is safe to run again.",
            """migrate --manager '{"module":"greenlock-manager-sqlite"}' """
                + """--store '{"module":"greenlock-store-sqlite"}'""",
            "migrate --store greenlock-store-postgres --store-connection-string '${env:DATABASE}'"
        )
    {
        foreach (var flag in _manager.FixedFlags.Concat(_store.FixedFlags))
        {
            Add(flag);
        }
    }

    public override void DeclareOpenFlags(IReadOnlyList<string> args) =>
        ModuleFlags.Declare(this, args, [_manager, _store]);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var request = new MigrationRequest
        {
            Manager = Target(session, _manager, PluginKind.Manager),
            Store = Target(session, _store, PluginKind.Store),
            Progress = ProgressBar.Of<string>(session.Terminal.Note),
        };
        if (request is { Manager: null, Store: null })
        {
            throw new UsageException("Give --manager, --store or both.")
            {
                Remedy = "See `certwright migrate --help`.",
            };
        }

        session.RequireConfig();
        var result = await session.Engine.MigrateAsync(request, cancellationToken);
        (string Noun, int Count)[] counts =
        [
            ("site", result.Sites),
            ("account", result.Accounts),
            ("certificate", result.Certificates),
            ("record", result.Records),
        ];
        var json = new JsonObject();
        foreach (var (noun, count) in counts)
        {
            json[noun + "s"] = count;
        }

        json["notes"] = result.Notes.ToJson(note => note);
        var moved = string.Join(", ", counts.Select(each => Formats.Count(each.Count, each.Noun)));
        session.Terminal.Result(json, [$"Moved and verified {moved}.", .. result.Notes]);
        return ExitCode.Done;
    }

    private static JsonObject? Target(Session session, ModuleFlags flags, PluginKind kind)
    {
        var target = flags.IsGiven(session) ? flags.Read(session, kind, null) : null;
        if (target.Member("module")?.ToString() is "greenlock-manager-memory" or "greenlock-store-memory")
        {
            session.Terminal.Warn($"{target.Member("module")} forgets all that it holds when this command ends.");
        }

        return target;
    }
}
