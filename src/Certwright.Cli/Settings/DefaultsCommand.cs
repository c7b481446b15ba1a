using Certwright.Configuration;

namespace Certwright.Cli.Settings;

internal sealed class DefaultsCommand : CliCommand
{
    private readonly SettingFlags _settings;

    public DefaultsCommand()
        : base(
            "defaults",
            "Show the settings that all sites share, or change them. An empty value removes one.",
            "defaults --subscriber-email ops@example.com --agree-to-terms",
            "defaults --challenge-dns-01 acme-dns-01-cloudflare --challenge-dns-01-token '${env:CF_TOKEN}'"
        ) => _settings = new(this, typeof(EngineSettings));

    public override void DeclareOpenFlags(IReadOnlyList<string> args) =>
        ModuleFlags.Declare(this, args, _settings.Modules);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        var sites = session.Engine.Sites;
        var before = await sites.GetDefaultsAsync(cancellationToken);
        if (_settings.Read(session, before, []) is { Count: > 0 } change)
        {
            await sites.SetDefaultsAsync(change, cancellationToken);
            if (change.ContainsKey("store") && !JsonNode.DeepEquals(change["store"], before.Member("store")))
            {
                session.Terminal.Note(
                    "Accounts and certificates are not copied to another store. `certwright migrate --store` does that."
                );
            }
        }

        Terminal.Write(new Redactor(session.Engine.Plugins).Settings(await sites.GetDefaultsAsync(cancellationToken)));
        return ExitCode.Done;
    }
}
