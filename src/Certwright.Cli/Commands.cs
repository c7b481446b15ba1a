namespace Certwright.Cli;

/// <summary>
/// Every command, in the order that help shows them. A new one is a <see cref="CliCommand"/> and a line here.
/// </summary>
internal static class Commands
{
    public static Command Create() =>
        new("certwright", "Gets and renews TLS certificates over ACME.")
        {
            new Settings.InitCommand(),
            new Settings.DefaultsCommand(),
            new Sites.AddCommand(),
            new Sites.UpdateCommand(),
            new Sites.RemoveCommand(),
            new Sites.ConfigCommand(),
            new Certificates.RenewCommand(),
            new Certificates.DeliverCommand(),
            new Certificates.ListCommand(),
            new Sites.VerifyCommand(),
            new Diagnostics.CheckCommand(),
            new Command("dns", "Show the DNS records for a site.") { new Diagnostics.DnsRecordsCommand() },
            new Certificates.ExportCommand(),
            new Certificates.RevokeCommand(),
            new Migration.MigrateCommand(),
            new Command("plugin", "List, install, remove and test plugins.")
            {
                new Plugins.PluginListCommand(),
                new Plugins.PluginAddCommand(),
                new Plugins.PluginRemoveCommand(),
                new Plugins.PluginTestCommand(),
            },
            new Authority.CaCommand(),
            new Serving.ServeCommand(),
            new Command("token", "Create, list and revoke tokens for the admin API and for tunnels.")
            {
                new Tokens.TokenCreateCommand(),
                new Tokens.TokenListCommand(),
                new Tokens.TokenRevokeCommand(),
            },
            Accounts.AccountCommand.Create(),
            Keys.KeyCommands.Create(),
            Import.ImportCommand.Create(),
            new Completion.CompletionCommand(),
        };
}
