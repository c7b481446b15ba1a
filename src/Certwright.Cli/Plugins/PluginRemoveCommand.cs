using Certwright.Plugins;

namespace Certwright.Cli.Plugins;

internal sealed class PluginRemoveCommand : CliCommand
{
    private readonly Argument<string> _name = new("NAME") { Description = "The package's id, or one of its modules." };

    public PluginRemoveCommand()
        : base("remove", "Uninstall a plugin that `plugin add` installed.", "plugin remove Contoso.Dns") => Add(_name);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var (installed, wanted) = (new InstalledPlugins(session.Engine.Plugins.InstallDirectory), session.Get(_name)!);
        var folder = installed.Named(wanted)
            ?? installed.Declaring(wanted)
            ?? throw new UsageException($"No installed plugin is called \"{wanted}\".")
            {
                Remedy =
                    "Installed: "
                    + $"{string.Join(", ", installed.Folders.Select(Path.GetFileName).DefaultIfEmpty("none"))}. A bundled plugin cannot be removed.",
            };
        var modules = PluginScanner.InFolder(folder, "installed").Select(entry => entry.Module).Distinct().ToList();
        installed.Remove(folder);
        session.Terminal.Result(
            new JsonObject { ["name"] = Path.GetFileName(folder), ["modules"] = modules.ToJson(module => module) },
            $"Removed {Path.GetFileName(folder)}."
        );
        try
        {
            // Sites that still name it can no longer renew.
            foreach (var problem in await session.Engine.ValidateAsync(cancellationToken))
            {
                session.Terminal.Warn(problem.ToString());
            }
        }
        catch (CertwrightException e)
        {
            session.Terminal.Warn($"The config could not be checked for uses of it: {e.Message}");
        }

        return ExitCode.Done;
    }
}
