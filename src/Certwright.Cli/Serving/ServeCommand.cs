using Certwright.Cli.Serving.Bootstrap;

namespace Certwright.Cli.Serving;

internal sealed class ServeCommand : CliCommand
{
    private readonly BootstrapFlags _bootstrap;

    public ServeCommand()
        : base(
            "serve",
            "Run an HTTPS server for the sites and their routes, and renew in the background.",
            "serve",
            "serve --config-dir /var/lib/certwright/greenlock.d --json",
            "serve --bootstrap"
        ) => _bootstrap = new(this);

    // Apart from the command, so that no other command loads ASP.NET Core.
    public override Task<int> RunAsync(Session session, CancellationToken cancellationToken) =>
        Server.RunAsync(session, _bootstrap, cancellationToken);
}
