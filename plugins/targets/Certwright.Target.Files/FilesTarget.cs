using System.Collections.Concurrent;
using Certwright.Shared;

namespace Certwright.Target.Files;

[Plugin(
    "certwright-target-files",
    PluginKind.Target,
    Options = typeof(FilesOptions),
    Description = "Writes certificates to local files, and reloads the server that reads them."
)]
internal sealed class FilesTarget(FilesOptions options, PluginContext context, TimeProvider time)
    : ILocalTarget,
        ITargetCommitter,
        ITargetInspector,
        ITargetRemover,
        ITargetChecker,
        ITargetLocator
{
    private readonly ConcurrentDictionary<string, bool> _sweptFolders = new();

    public string CommitKey => options.CommandsKey;

    public string Locate(TargetSite site) => PathOf(options.Files[0].Template, site);

    public IReadOnlyList<string> LocateAll(TargetSite site) =>
        [.. options.Files.Select(file => PathOf(file.Template, site))];

    public Task DeliverAsync(TargetCertificate certificate, CancellationToken cancellationToken)
    {
        // All are written before any is replaced, so that a full disk never leaves a key with another's certificate.
        var staged = new List<StagedFile>();
        try
        {
            foreach (var (format, path) in FilesOf(certificate.Site))
            {
                var content = format.Render(certificate, options);
                PrepareFolder(path);
                staged.Add(StagedFile.Write(path, content, PermissionsOf(format)));
            }

            cancellationToken.ThrowIfCancellationRequested();
            staged.ForEach(file => file.Replace());
            foreach (var folder in staged.Select(file => file.Folder).Distinct())
            {
                DurableFile.FlushFolder(folder);
            }
        }
        finally
        {
            staged.ForEach(file => file.Dispose());
        }

        return Task.CompletedTask;
    }

    public Task<TargetContent> InspectAsync(TargetCertificate certificate, CancellationToken cancellationToken) =>
        Task.FromResult(
            FileFormats.Together(FilesOf(certificate.Site).Select(file => Inspect(file.Format, file.Path, certificate)))
        );

    public Task RemoveAsync(TargetSite site, CancellationToken cancellationToken)
    {
        foreach (var (_, path) in FilesOf(site).Where(file => File.Exists(file.Path)))
        {
            File.Delete(path);
        }

        return Task.CompletedTask;
    }

    public async Task CommitAsync(TargetBatch batch, CancellationToken cancellationToken)
    {
        foreach (var (role, step) in options.Commands)
        {
            var command = new ExternalCommand(ProgramSearch.Resolve(step.Command, context), step.Args)
            {
                WorkingDirectory = context.ResolvePath("."),
                Timeout = step.Timeout,
            };
            var result = await CommandRunner.RunAsync(command, time, cancellationToken).ConfigureAwait(false);
            if (result.ExitCode != 0)
            {
                throw CommandOptions.Failure(role, step.Command, result.ExitCode, result.Summary);
            }
        }
    }

    public Task CheckAsync(TargetSite site, CancellationToken cancellationToken)
    {
        foreach (var (_, step) in options.Commands)
        {
            ProgramSearch.Require(ProgramSearch.Resolve(step.Command, context));
        }

        foreach (var (format, path) in FilesOf(site))
        {
            var file = StagedFile.FollowLinks(path);
            if (Directory.Exists(file) || WriteFailures.IsMountPoint(file))
            {
                throw WriteFailures.Explain(file, new IOException());
            }

            // An empty file is staged where the first write would be, and dropped.
            StagedFile.Write(Folders.FirstToCreate(file), [], PermissionsOf(format)).Dispose();
        }

        return Task.CompletedTask;
    }

    private string PathOf(string template, TargetSite site) => context.ResolvePath(site.Fill(template));

    private List<(FileFormat Format, string Path)> FilesOf(TargetSite site)
    {
        List<(FileFormat Format, string Path)> files =
        [
            .. options.Files.Select(file => (file.Format, PathOf(file.Template, site))),
        ];
        files.ForEach(file => Folders.RefuseForeignLinks(file.Path));
        return files;
    }

    private FilePermissions PermissionsOf(FileFormat format) =>
        new(format.HoldsKey()) { Owner = UnixOwner.Named(options.Owner, options.Group), Mode = options.ModeOf(format) };

    private void PrepareFolder(string path)
    {
        try
        {
            var file = StagedFile.FollowLinks(path);
            var folder = Path.GetDirectoryName(file)!;
            Folders.Create(folder);
            if (Directory.Exists(file))
            {
                throw new IOException();
            }

            if (_sweptFolders.TryAdd(folder, true))
            {
                StagedFile.DeleteAbandoned(folder);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw WriteFailures.Explain(path, e);
        }
    }

    private TargetContent Inspect(FileFormat format, string path, TargetCertificate certificate)
    {
        try
        {
            var file = new FileInfo(StagedFile.FollowLinks(path));
            if (!file.Exists)
            {
                return TargetContent.Missing;
            }

            // A pipe or a device has no length, and reading one might never end.
            var content = file.Length is > 0 and <= FileFormats.LargestFile ? File.ReadAllBytes(file.FullName) : [];
            return
                content.Length == file.Length
                && format.Matches(content, certificate, options)
                && HasPermissions(file, PermissionsOf(format))
                ? TargetContent.Current
                : TargetContent.Different;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // Replacing it cures this, or fails with the reason.
            return TargetContent.Different;
        }
    }

    private static bool HasPermissions(FileInfo file, FilePermissions wanted)
    {
        var owner = UnixOwner.Of(file.FullName);
        return OperatingSystem.IsWindows()
            || (
                file.UnixFileMode == (wanted.Mode ?? FileModes.For(wanted.HoldsKey, file.UnixFileMode))
                && (owner == default || wanted.Owner.Over(owner) == owner)
            );
    }
}
