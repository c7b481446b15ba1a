using Microsoft.Extensions.Hosting;

namespace Certwright.Cli.Serving;

/// <summary>Leaves signals to <see cref="Interruption"/>. The host's own lifetime would swallow the second one too.</summary>
internal sealed class CommandLifetime : IHostLifetime
{
    public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
