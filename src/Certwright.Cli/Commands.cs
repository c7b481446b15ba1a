namespace Certwright.Cli;

/// <summary>Every command, in the order that help shows them. A new one is a <see cref="CliCommand"/> and a line here.</summary>
internal static class Commands
{
    public static Command Create() => new("certwright", "Gets and renews TLS certificates over ACME.")
    {
        new Certificates.RenewCommand(),
        new Certificates.ListCommand(),
    };
}
