using Renci.SshNet.Common;

namespace Certwright.Target.Ssh;

[Plugin(
    "certwright-target-ssh",
    PluginKind.Target,
    Options = typeof(SshOptions),
    Description = "Writes certificates to files on another machine, and reloads the server there."
)]
internal sealed class SshTarget
    : ITarget,
        ITargetCommitter,
        ITargetInspector,
        ITargetRemover,
        ITargetChecker,
        ITargetLocator,
        IDisposable
{
    private readonly SshOptions _options;
    private readonly string _address;
    private readonly SftpSession _sftp;
    private readonly RemoteShell _shell;
    private Owner? _owner;

    public SshTarget(SshOptions options, PluginContext context, TimeProvider time)
    {
        var connector = new SshConnector(options, context);
        (_options, _address, _sftp, _shell) = (options, connector.Address, new(connector, time), new(connector));
    }

    public string CommitKey => $"{_options.User}@{_address} {_options.CommandsKey}";

    public string Locate(TargetSite site) => UrlOf(PathOf(_options.Files[0].Template, site));

    public IReadOnlyList<string> LocateAll(TargetSite site) =>
        [.. _options.Files.Select(file => UrlOf(PathOf(file.Template, site)))];

    public Task DeliverAsync(TargetCertificate certificate, CancellationToken cancellationToken) =>
        WithFilesAsync(
            certificate.Site,
            files =>
            {
                // All are written before any is replaced, so that no failure leaves a key with another's certificate.
                try
                {
                    files.ForEach(each => each.File.Stage(each.Format.Render(certificate, _options)));
                    cancellationToken.ThrowIfCancellationRequested();
                    files.ForEach(each => each.File.Replace());
                }
                finally
                {
                    files.ForEach(each => each.File.DropStaged());
                }
            },
            cancellationToken
        );

    public async Task<TargetContent> InspectAsync(TargetCertificate certificate, CancellationToken cancellationToken)
    {
        var contents = new List<TargetContent>();
        await WithFilesAsync(
                certificate.Site,
                files =>
                    contents.AddRange(
                        files.Select(each =>
                            each.File.Inspect(held => each.Format.Matches(held, certificate, _options))
                        )
                    ),
                cancellationToken
            )
            .ConfigureAwait(false);
        return FileFormats.Together(contents);
    }

    public Task RemoveAsync(TargetSite site, CancellationToken cancellationToken) =>
        WithFilesAsync(site, files => files.ForEach(each => each.File.Delete()), cancellationToken);

    public async Task CommitAsync(TargetBatch batch, CancellationToken cancellationToken)
    {
        foreach (var (role, step) in _options.Commands)
        {
            var result = await _shell.RunAsync(step.Words, step.Timeout, cancellationToken).ConfigureAwait(false);
            if (result.ExitStatus != 0)
            {
                throw CommandOptions.Failure(role, $"{step.Command} on {_address}", result.ExitStatus, result.Summary);
            }
        }
    }

    public async Task CheckAsync(TargetSite site, CancellationToken cancellationToken)
    {
        await WithFilesAsync(site, files => files.ForEach(each => each.File.Probe()), cancellationToken)
            .ConfigureAwait(false);
        foreach (var (_, step) in _options.Commands)
        {
            var found = await _shell
                .RunAsync(["command", "-v", step.Command], SshConnector.Patience, cancellationToken)
                .ConfigureAwait(false);
            if (found.ExitStatus != 0)
            {
                throw new CertwrightException($"The program \"{step.Command}\" was not found on {_address}.")
                {
                    Remedy = "Give its full path, and list its arguments apart, in args.",
                };
            }
        }
    }

    public void Dispose() => _sftp.Dispose();

    // SFTP starts in the user's home folder, and knows no tilde.
    private static string PathOf(string template, TargetSite site) =>
        site.Fill(template.StartsWith("~/", StringComparison.Ordinal) ? template[2..] : template);

    private string UrlOf(string path) =>
        path is ['/', ..] ? $"ssh://{_address}{path}" : $"ssh://{_address}/~{_options.User}/{path}";

    private async Task WithFilesAsync(
        TargetSite site,
        Action<List<(FileFormat Format, RemoteFile File)>> work,
        CancellationToken cancellationToken
    )
    {
        var owner = _owner ??= new(
            await _shell.FindIdAsync("passwd", _options.Owner, cancellationToken).ConfigureAwait(false),
            await _shell.FindIdAsync("group", _options.Group, cancellationToken).ConfigureAwait(false)
        );
        try
        {
            await _sftp
                .UseAsync(
                    sftp =>
                    {
                        var files =
                            from file in _options.Files
                            let mode = _options.ModeOf(file.Format)
                            let permissions = new RemotePermissions(
                                file.Format.HoldsKey(),
                                owner.User,
                                owner.Group,
                                mode
                            )
                            select (file.Format, new RemoteFile(sftp, PathOf(file.Template, site), permissions));
                        work([.. files]);
                    },
                    cancellationToken
                )
                .ConfigureAwait(false);
        }
        catch (SshException e)
        {
            throw new CertwrightException($"{Locate(site)}: {e.Message}")
            {
                Remedy =
                    e is SftpPermissionDeniedException
                        ? $"Let {_options.User} read the files, and write in their folders."
                        : "Check the paths, the free space on that machine, and the connection to it.",
            };
        }
    }

    private sealed record Owner(int? User, int? Group);
}
