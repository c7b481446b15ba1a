using Certwright.Cli.Settings;
using Certwright.Configuration;
using Certwright.Hosting;
using Certwright.Plugins;

namespace Certwright.Cli.Plugins;

internal sealed class PluginListCommand : CliCommand
{
    private readonly Argument<string?> _filter = new("TEXT")
    {
        Description = "Show only the modules whose name contains this.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    public PluginListCommand()
        : base(
            "list",
            "Show the modules that the config can name, and their options.",
            "plugin list",
            "plugin list cloudflare --json"
        ) => Add(_filter);

    public override Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var (catalog, text) = (session.Engine.Plugins, session.Get(_filter) ?? "");
        var modules = catalog
            .Entries.Where(entry => entry.Module.Contains(text, StringComparison.OrdinalIgnoreCase))
            .DistinctBy(entry => (entry.Module, entry.Kind))
            .OrderBy(entry => entry.Kind)
            .ThenBy(entry => entry.Module, StringComparer.Ordinal)
            .Select(entry => Load(catalog, entry))
            .ToList();
        session.Terminal.Result(
            modules.ToJson(Describe),
            modules.Count == 0 ? ["No module's name contains that."] : modules.SelectMany(Lines)
        );
        return Task.FromResult(ExitCode.Done);
    }

    private static Listed Load(IPluginTools catalog, PluginEntry entry)
    {
        try
        {
            var plugin = catalog.Resolve(entry.Module, entry.Kind, new(entry.AssemblyPath, "$"));
            return new(entry, plugin.Description, OptionShape.Of(plugin.Options ?? typeof(object)).Options, null);
        }
        catch (Exception e) when (e is CertwrightException or IOException or TypeLoadException)
        {
            return new(entry, null, [], e.Message);
        }
    }

    private static JsonObject Describe(Listed module) =>
        new()
        {
            ["module"] = module.Entry.Module,
            ["kind"] = PluginDescriptor.NameOf(module.Entry.Kind),
            ["source"] = module.Entry.Source,
            ["assembly"] = module.Entry.AssemblyPath,
            ["description"] = module.Description,
            ["error"] = module.Error,
            ["options"] = module.Options.ToJson(option => new JsonObject
            {
                ["name"] = option.Name,
                ["type"] = TypeName(option),
                ["required"] = option.Required,
                ["secret"] = option.Secret,
                ["description"] = option.Description,
            }),
        };

    private static IEnumerable<string> Lines(Listed module) =>
        [
            $"{Harmless.Line(module.Entry.Module)} "
                + $"({PluginDescriptor.NameOf(module.Entry.Kind)}, {module.Entry.Source})",
            .. new[] { module.Error ?? module.Description }.OfType<string>().Select(text => "  " + Harmless.Line(text)),
            .. Formats.Table(
                module.Options.Select(o =>
                    new[]
                    {
                        "    " + o.Name,
                        TypeName(o) + (o.Required ? ", required" : "") + (o.Secret ? ", secret" : ""),
                        o.Description ?? "",
                    }
                )
            ),
            "",
        ];

    private static string TypeName(OptionInfo option) =>
        OptionValues.TypeOf(option) switch
        {
            var type when type == typeof(bool) => "boolean",
            var type when type == typeof(int) || type == typeof(long) || type == typeof(double) => "number",
            var type when type == typeof(TimeSpan) => "duration",
            var type when Scalars.ParserOf(type) is not null => "string",
            var type => OptionShape.ItemTypeOf(type) is null ? "object" : "array",
        };

    private sealed record Listed(
        PluginEntry Entry,
        string? Description,
        IReadOnlyList<OptionInfo> Options,
        string? Error
    );
}
