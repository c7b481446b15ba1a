using Microsoft.Extensions.Hosting;

namespace Certwright.Shared;

/// <summary>
/// Leaves Ctrl+C and other signals to the program around a host. The console lifetime would take them.
/// </summary>
internal sealed class NoSignalsLifetime : IHostLifetime
{
    public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
