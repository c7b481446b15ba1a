using Certwright.Cli.Plugins.Packages;
using Certwright.Configuration;
using Certwright.Plugins;

namespace Certwright.Cli.Plugins;

internal sealed class PluginAddCommand : CliCommand
{
    private readonly Argument<string> _what = new("PACKAGE-OR-PATH")
    {
        Description = "A NuGet package's id, NAME@DOMAIN, a .nupkg file, or the folder of a built plugin.",
    };
    private readonly Option<string[]> _sources = new("--source")
    {
        HelpName = "URL-OR-DIR",
        Description = "A NuGet feed to install from. It may be repeated. The default is those in NuGet.Config.",
    };
    private readonly Option<string> _version = Flags.Text(
        "--version",
        "VERSION",
        "The version of the package. The default is the latest stable one."
    );

    public PluginAddCommand()
        : base(
            "add",
            "Install a plugin, with its dependencies, in the config folder. "
                + "It runs with access to every key, so add only what you trust.",
            "plugin add Contoso.Dns --version 1.2.0",
            "plugin add Contoso.Dns --source ./packages",
            "plugin add dns@example.com",
            "plugin add ./bin/Release/net10.0"
        )
    {
        Add(_what);
        Add(_sources);
        Add(_version);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var catalog = session.Engine.Plugins;
        var folder = await new InstalledPlugins(catalog.InstallDirectory).AddAsync(
            staging => FillAsync(session, staging, cancellationToken),
            cancellationToken
        );
        var entries = PluginScanner.InFolder(folder, "installed");
        foreach (
            var hidden in catalog
                .Entries.Where(entry => entry.Source == "bundled")
                .Select(entry => entry.Module)
                .Intersect(entries.Select(entry => entry.Module))
        )
        {
            session.Terminal.Warn($"This takes the place of the bundled {hidden}.");
        }

        session.Terminal.Result(
            new JsonObject
            {
                ["name"] = Path.GetFileName(folder),
                ["path"] = folder,
                ["modules"] = entries.ToJson(entry => entry.Module),
            },
            [
                $"Installed in {folder}. The config can now name:",
                .. entries.Select(entry => $"  {entry.Module} ({PluginDescriptor.NameOf(entry.Kind)})"),
            ]
        );
        return ExitCode.Done;
    }

    private async Task<string> FillAsync(Session session, Staging staging, CancellationToken cancellationToken)
    {
        var given = session.Get(_what)!;
        var isPackageFile = given.EndsWith(".nupkg", StringComparison.OrdinalIgnoreCase);

        // A project's folder often has its package's name, so a bare name is a folder only when a built plugin is in
        // it.
        var isPath =
            isPackageFile
            || ModuleSpec.IsPath(given)
            || (
                !session.Has(_sources)
                && !session.Has(_version)
                && Directory.Exists(given)
                && PluginScanner.InFolder(given, "path").Count > 0
            );
        if (!isPath && Publisher.IsNamedBy(given))
        {
            return await FillFromPublisherAsync(given, session, staging, cancellationToken);
        }

        var path = isPath ? Path.TrimEndingDirectorySeparator(Path.GetFullPath(given)) : null;
        if (path is not null && (!Path.Exists(path) || session.Has(_version)))
        {
            throw new UsageException(
                Path.Exists(path) ? "--version goes with a package's id, not with a path." : $"{path} does not exist."
            );
        }

        if (path is not null && !isPackageFile)
        {
            return await FolderSource.CopyAsync(
                Directory.Exists(path) ? path : Path.GetDirectoryName(path)!,
                staging,
                cancellationToken
            );
        }

        using var feeds = new Feeds(session.Get(_sources) ?? [], Path.GetDirectoryName(path), session.Terminal);
        var package = path is null
            ? await feeds.GetPluginAsync(given, session.Get(_version), cancellationToken)
            : feeds.Open(path);
        return await UnpackAsync(package, feeds, staging, cancellationToken);
    }

    private async Task<string> FillFromPublisherAsync(
        string address,
        Session session,
        Staging staging,
        CancellationToken cancellationToken
    )
    {
        if (session.Has(_sources) || session.Has(_version))
        {
            throw new UsageException("--source and --version do not go with NAME@DOMAIN: the publisher names both.");
        }

        var published = await Publisher.FindAsync(address, cancellationToken);
        using var feeds = new Feeds([published.Feed.AbsoluteUri], besideFile: null, session.Terminal)
        {
            Published = published,
        };
        var package = await feeds.GetPluginAsync(published.Id, published.Version, cancellationToken);
        return await UnpackAsync(package, feeds, staging, cancellationToken);
    }

    private static async Task<string> UnpackAsync(
        Package package,
        Feeds feeds,
        Staging staging,
        CancellationToken cancellationToken
    )
    {
        foreach (var dependency in await Dependencies.OfAsync(package, feeds, cancellationToken))
        {
            await dependency.UnpackAsync(staging, cancellationToken);
        }

        await package.UnpackAsync(staging, cancellationToken);
        return package.Id;
    }
}
