namespace Certwright;

/// <summary>Tells work that outlives its caller when the engine stops.</summary>
internal sealed class EngineLifetime : IDisposable
{
    private readonly CancellationTokenSource _stopping = new();

    public EngineLifetime() => Stopping = _stopping.Token;

    public CancellationToken Stopping { get; }

    public Task StopAsync() => Stopping.IsCancellationRequested ? Task.CompletedTask : _stopping.CancelAsync();

    public void Dispose() => _stopping.Dispose();
}
