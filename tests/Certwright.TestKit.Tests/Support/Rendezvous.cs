namespace Certwright.TestKit.Tests;

/// <summary>Holds the first caller until a second comes, so that a race is lost every time.</summary>
internal sealed class Rendezvous
{
    private readonly TaskCompletionSource _met = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _callers;

    public Task MeetAsync(CancellationToken cancellationToken)
    {
        if (Interlocked.Increment(ref _callers) == 2)
        {
            _met.SetResult();
        }

        return _met.Task.WaitAsync(cancellationToken);
    }
}
