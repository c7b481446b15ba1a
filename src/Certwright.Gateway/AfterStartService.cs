using Microsoft.Extensions.Hosting;

namespace Certwright.Gateway;

/// <summary>Background work that brings visitors, and so begins only once the host listens.</summary>
internal abstract class AfterStartService(IHostApplicationLifetime lifetime) : BackgroundService
{
    protected abstract Task RunAsync(CancellationToken stop);

    protected sealed override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var started = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var listening = lifetime.ApplicationStarted.Register(started.SetResult);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken, lifetime.ApplicationStopping);
        try
        {
            await started.Task.WaitAsync(stop.Token).ConfigureAwait(false);
            await RunAsync(stop.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // The host is stopping, or could not start.
        }
    }
}
