using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Cli.Keys;
using Certwright.Configuration;

namespace Certwright.Cli.Accounts;

/// <summary>
/// Which account a command is about: a configured one, or a key file's. A key file with a CA needs no config.
/// </summary>
internal sealed class AccountFlags
{
    private readonly Option<string> _key = Flags.Text(
        "--key",
        "FILE",
        "An account key, in any format. The default is the configured account."
    );
    private readonly Option<DomainName> _subject = Flags.Subject(
        "Use this site's account and CA instead of the default ones."
    );
    private readonly Option<CaDirectory> _directory = Flags
        .Parsed("--directory-url", "URL", "The CA, by URL or name. With --key, no config is needed.", CaDirectory.Parse)
        .Suggesting(CaDirectory.Named.Select(ca => ca.Name));
    private readonly Option<string> _bundle = Flags.Text(
        "--ca-bundle",
        "FILE",
        "Further roots to trust for the CA's own HTTPS."
    );
    private readonly SecretFlags _password;

    public AccountFlags(Command command)
    {
        foreach (var flag in new Option[] { _key, _subject, _directory, _bundle })
        {
            command.Add(flag);
        }

        _password = SecretFlags.Password(command);
    }

    /// <summary>Null when there is no config or no key.</summary>
    public static async Task<PublicKey?> ConfiguredKeyAsync(
        Session session,
        AccountSelector selector,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return File.Exists(session.Engine.Config.Paths.ConfigFile)
                ? await (await session.Engine.OpenAccountAsync(selector, cancellationToken)).GetKeyAsync(
                    cancellationToken
                )
                : null;
        }
        catch (CertwrightException e)
        {
            session.Terminal.Warn(
                $"The key was not compared with the configured account's: {session.Explain(e).Message}"
            );
            return null;
        }
    }

    public string? KeyFile(Session session) => session.Get(_key);

    public bool IsBare(Session session) => session.Has(_key) && session.Has(_directory);

    public AccountSelector Selector(Session session) =>
        new() { Subject = session.Get(_subject), DirectoryUrl = session.Get(_directory)?.Id };

    public PrivateKey ReadKey(Session session, string path) => KeyFiles.ReadKey(path, _password.Asker(session));

    /// <param name="session">The session.</param>
    /// <param name="creating">
    /// Whether a bare key file may be missing, and any other is to be brought into the store.
    /// </param>
    /// <param name="cancellationToken">Stops the work.</param>
    public async Task<ManagedAccount> OpenAsync(Session session, bool creating, CancellationToken cancellationToken)
    {
        var (file, roots) = (session.Get(_key), session.Get(_bundle) is { } path ? Path.GetFullPath(path) : null);
        if (file is not null && !Path.Exists(file) && !(creating && IsBare(session)))
        {
            throw new UsageException($"--key: {file} does not exist.")
            {
                Remedy = "Check the path, or make a key with `certwright key generate`.",
            };
        }

        var engine = session.Start(options =>
        {
            if (roots is not null)
            {
                options.Defaults["caBundle"] = roots;
            }
        });
        if (IsBare(session))
        {
            var ca = new CaSettings { DirectoryUrl = session.Get(_directory), CaBundle = roots };
            return await engine.OpenAccountInFileAsync(ca, file!, _password.Asker(session), cancellationToken);
        }

        if (file is not null && engine.Config.Paths is { UsesOwnFile: true } paths && !File.Exists(paths.ConfigFile))
        {
            throw new UsageException("There is no config to name the CA.")
            {
                Remedy = "Give --directory-url, such as letsencrypt.",
            };
        }

        session.RequireConfig();
        if (session.Get(_subject) is { } name)
        {
            await session.RequireSiteAsync(name, cancellationToken);
        }

        var configured = await engine.OpenAccountAsync(Selector(session), cancellationToken);
        return file is null || creating
            ? configured
            : ManagedAccount.InFile(configured.Client, file, _password.Asker(session));
    }
}
