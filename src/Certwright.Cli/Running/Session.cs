using Certwright.Configuration;
using Certwright.Events;
using Microsoft.Extensions.Logging;

namespace Certwright.Cli.Running;

/// <summary>One run of a command: its flags, its output, and an engine when it asks for one.</summary>
internal sealed class Session(ParseResult parsed, CommonFlags common, Terminal terminal)
    : IServiceProvider,
        IAsyncDisposable
{
    private CertwrightEngine? _engine;

    public Terminal Terminal => terminal;

    public bool Verbose => parsed.GetValue(common.Verbose);

    /// <summary>
    /// Made on first use, and disposed when the command ends. Its warnings, and its plugins', go to standard error.
    /// </summary>
    public CertwrightEngine Engine => _engine ?? Start(null);

    public T? Get<T>(Option<T> flag) => parsed.GetValue(flag);

    public T? Get<T>(Argument<T> argument) => parsed.GetValue(argument);

    public bool Has(Option flag) => parsed.GetResult(flag) is { Implicit: false };

    /// <summary>Sets options as every engine of the tool has them, for a command that hosts its own.</summary>
    public void Configure(CertwrightOptions options)
    {
        options.ConfigDirectory = parsed.GetValue(common.ConfigDirectory);
        options.BundledPluginsDirectory = Path.Combine(AppContext.BaseDirectory, "bundled");
        options.UseReferencedPlugins = false;
    }

    /// <summary>Makes <see cref="Engine"/> with further options. Call it before anything uses that.</summary>
    public CertwrightEngine Start(Action<CertwrightOptions>? configure)
    {
        var options = new CertwrightOptions();
        Configure(options);
        configure?.Invoke(options);
        _engine = _engine is null
            ? new(options, this)
            : throw new InvalidOperationException("The session already has an engine.");
        _engine.Notified += Tell;
        terminal.Scrub = _engine.Reporter.Scrub;
        FolderOwner.Check(_engine.Config.Paths.Directory);
        return _engine;
    }

    /// <summary>Stops a job that was pointed at the wrong folder from passing as one with nothing to do.</summary>
    public void RequireConfig()
    {
        if (Engine.Config.Paths is { UsesOwnFile: true } paths && !File.Exists(paths.ConfigFile))
        {
            throw new UsageException($"There is no {paths.ConfigFile}.")
            {
                Remedy = "Run `certwright init` to make it, or name its folder with --config-dir.",
            };
        }
    }

    /// <summary>The site with this subject, if any, and the subject of whichever site holds the name.</summary>
    public async Task<(Site? Own, DomainName? Holder)> FindSiteAsync(
        DomainName subject,
        CancellationToken cancellationToken
    )
    {
        var site = await Engine.Sites.GetAsync(subject.Value, cancellationToken);
        return (site?.Subject == subject ? site : null, site?.Subject);
    }

    public async Task<Site> RequireSiteAsync(DomainName subject, CancellationToken cancellationToken)
    {
        var (own, holder) = await FindSiteAsync(subject, cancellationToken);
        return own ?? throw UsageException.UnknownSite(subject, holder);
    }

    public async Task<UsageException> UnknownSiteAsync(DomainName subject, CancellationToken cancellationToken) =>
        UsageException.UnknownSite(subject, (await FindSiteAsync(subject, cancellationToken)).Holder);

    /// <summary>What happened and what to do, without the secrets that the engine has seen.</summary>
    public SiteError Explain(Exception e) =>
        _engine?.Reporter.Explain(e)
        ?? Failure.Of(e, new References(new() { ConfigDirectory = Environment.CurrentDirectory })).Error;

    public string Scrub(string text) => _engine?.Reporter.Scrub(text) ?? text;

    object? IServiceProvider.GetService(Type serviceType) =>
        serviceType == typeof(ILoggerFactory)
            ? new TerminalLog(terminal, Verbose ? LogLevel.Debug : LogLevel.Warning)
            {
                Scrub = Scrub,
                SkipEngineEvents = true,
            }
            : null;

    public ValueTask DisposeAsync() => _engine?.DisposeAsync() ?? default;

    // A site's error comes back as its result, which the command reports.
    private void Tell(CertwrightEvent raised)
    {
        if (raised is WarningEvent or CertExpiringEvent or ErrorEvent { Subject: null })
        {
            terminal.Warn(raised.ToString());
        }
        else if (Verbose)
        {
            terminal.Note($"{raised.Name} {raised}");
        }
    }
}
