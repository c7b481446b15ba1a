namespace Certwright.Cli.Serving;

internal sealed class ServeCommand()
    : CliCommand(
        "serve",
        "Serve every site over HTTPS, by the config's routes, and renew in the background.",
        "serve",
        "serve --config-dir /var/lib/certwright/greenlock.d --json"
    )
{
    // Apart from the command, so that no other command loads ASP.NET Core.
    public override Task<int> RunAsync(Session session, CancellationToken cancellationToken) =>
        Server.RunAsync(session, cancellationToken);
}
