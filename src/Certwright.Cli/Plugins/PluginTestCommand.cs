using Certwright.Configuration;
using Certwright.Hosting;
using Certwright.Plugins;
using Certwright.TestKit;

namespace Certwright.Cli.Plugins;

internal sealed class PluginTestCommand : CliCommand
{
    private readonly Argument<string> _module = new("MODULE-OR-PATH")
    {
        Description = "A module's name, or an assembly or its folder; PATH#MODULE picks one of several.",
    };
    private readonly Option<JsonObject> _options = Flags.Json(
        "--options",
        "The plugin's options. Unless they say where, a manager or store works in a scratch folder."
    );
    private readonly Option<string> _zone = Flags.Text(
        "--zone",
        "ZONE",
        "dns-01: a zone in which the kit may create records."
    );
    private readonly Option<string> _record = Flags.Text(
        "--record",
        "NAME",
        "dns-01: the one record that the kit may write."
    );
    private readonly Option<Uri> _baseUrl = Flags.Parsed(
        "--base-url",
        "URL",
        "http-01: the web server to fetch the challenge responses from.",
        text => (Uri)Scalars.ParserOf(typeof(Uri))!(text)
    );
    private readonly Option<string> _domain = Flags.Text("--domain", "NAME", "http-01: the one name to validate.");
    private readonly Option<string> _thumbprint = Flags.Text(
        "--thumbprint",
        "TEXT",
        "http-01: the account key's thumbprint that a stateless server knows."
    );
    private readonly Option<string> _knownName = Flags.Text(
        "--known-name",
        "NAME",
        "For a read-only manager: the name of one of its sites."
    );
    private readonly Option<bool> _inMemory = Flags.Switch(
        "--in-memory",
        "The plugin's instances do not share their data. This is assumed for a module named *-memory."
    );

    public PluginTestCommand()
        : base(
            "test",
            "Load a plugin as production does, and run the conformance kit for its kind.",
            "plugin test greenlock-store-sqlite",
            """plugin test ./bin/Debug/net10.0 --options '{"token":"${env:TOKEN}"}' --zone example.com"""
        )
    {
        Add(_module);
        foreach (
            var flag in new Option[] { _options, _zone, _record, _baseUrl, _domain, _thumbprint, _knownName, _inMemory }
        )
        {
            Add(flag);
        }
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var reports = new List<(string Module, KitReport Report)>();
        foreach (var entry in Find(session.Engine.Plugins, session.Get(_module)!))
        {
            using var bench = new PluginBench(session.Engine, entry, session.Get(_options) ?? []);
            session.Terminal.Note($"Testing {entry.Module} with the {PluginDescriptor.NameOf(entry.Kind)} kit.");
            reports.Add((entry.Module, await RunKitAsync(session, entry, bench, cancellationToken)));
        }

        session.Terminal.Result(
            reports.ToJson(each => Describe(each.Module, each.Report, session)),
            reports.Select(each => session.Scrub($"{each.Module}\n{each.Report}"))
        );
        return reports.TrueForAll(each => each.Report.Passed) ? ExitCode.Done : ExitCode.Failed;
    }

    private static List<PluginEntry> Find(IPluginTools catalog, string name)
    {
        var entries = ModuleSpec.IsPath(name)
            ? catalog.AtPath(name[0] == '~' ? name : Path.GetFullPath(name))
            :
            [
                .. catalog
                    .Entries.Where(entry => entry.Module.Equals(name, StringComparison.OrdinalIgnoreCase))
                    .DistinctBy(entry => entry.Kind),
            ];
        var testable = entries
            .Where(entry => entry.Kind != PluginKind.TlsAlpn01)
            .DistinctBy(entry => (entry.TypeName, entry.Kind))
            .ToList();
        var modules = catalog.Modules.Select(known => known.Module);
        return testable.Count > 0
            ? testable
            : throw (
                entries.Count > 0
                    ? new UsageException("There is no kit for tls-alpn-01.")
                    : new($"There is no plugin called, or at, \"{name}\".")
                    {
                        Remedy = Spelling.Nearest(name, modules) is { } meant
                            ? $"Did you mean \"{meant}\"?"
                            : $"The nearest names are {string.Join(", ", ModuleNames.Nearest(name, modules))}. "
                                + "`certwright plugin list` shows the modules; a path starts with ./ or /.",
                    }
            );
    }

    private static JsonObject Describe(string module, KitReport report, Session session)
    {
        return new()
        {
            ["module"] = module,
            ["kit"] = report.Kit,
            ["passed"] = report.Passed,
            ["checks"] = report.Results.ToJson(check => new JsonObject
            {
                ["name"] = check.Name,
                ["outcome"] = check.Outcome.Word(),
                ["steps"] = check.Steps.ToJson(step => Scrub(step)),
                ["expected"] = Scrub(check.Expected),
                ["actual"] = Scrub(check.Actual),
                ["remedy"] = Scrub(check.Remedy),
                ["reason"] = Scrub(check.Reason),
            }),
            ["features"] = new JsonObject(
                report.Features.Select(p => KeyValuePair.Create<string, JsonNode?>(p.Key, p.Value))
            ),
            ["notes"] = report.Notes.ToJson(note => Scrub(note)),
        };

        string? Scrub(string? text) => text is null ? null : session.Scrub(text);
    }

    private async Task<KitReport> RunKitAsync(
        Session session,
        PluginEntry entry,
        PluginBench bench,
        CancellationToken cancellationToken
    )
    {
        var persistent = !session.Get(_inMemory) && !entry.Module.EndsWith("-memory", StringComparison.Ordinal);
        var progress = session.Verbose
            ? ProgressBar.Of<CheckResult>(check => session.Terminal.Note(session.Scrub(check.ToString())))
            : null;
        try
        {
            return await (
                entry.Kind switch
                {
                    PluginKind.Manager => ManagerKit.RunAsync(
                        bench.Maker<IManager>(),
                        Fill(
                            new ManagerKitOptions
                            {
                                ReadOnly = session.Has(_knownName),
                                KnownName = session.Get(_knownName),
                            }
                        ),
                        cancellationToken
                    ),
                    PluginKind.Store => StoreKit.RunAsync(
                        bench.Maker<IStore>(),
                        Fill(new StoreKitOptions()),
                        cancellationToken
                    ),
                    PluginKind.Target => TargetKit.RunAsync(
                        bench.Maker<ITarget>(),
                        Fill(new TargetKitOptions()),
                        cancellationToken
                    ),
                    PluginKind.Http01 => Http01Kit.RunAsync(
                        bench.Maker<IChallengeHandler>(),
                        Fill(
                            new Http01KitOptions
                            {
                                BaseUrl = session.Get(_baseUrl),
                                Domain = session.Get(_domain),
                                Thumbprint = session.Get(_thumbprint),
                            }
                        ),
                        cancellationToken
                    ),
                    _ when session.Has(_zone) || session.Has(_record) => Dns01Kit.RunAsync(
                        bench.Maker<IChallengeHandler>(),
                        Fill(new Dns01KitOptions { Zone = session.Get(_zone), Record = session.Get(_record) }),
                        cancellationToken
                    ),
                    _ => throw new UsageException($"Say where {entry.Module} may write, with --zone or --record."),
                }
            );
        }
        catch (Exception e) when (e is ArgumentException or FormatException)
        {
            throw new UsageException(e.Message);
        }

        T Fill<T>(T kit)
            where T : KitOptions => (T)(kit with { Persistent = persistent, Progress = progress });
    }
}
