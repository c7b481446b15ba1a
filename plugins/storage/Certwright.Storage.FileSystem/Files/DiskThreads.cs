namespace Certwright.Storage.FileSystem.Files;

/// <summary>
/// Runs work that waits for the disk on threads of its own, so that the pool's few go on serving. Callers hold a lock, which bounds them.
/// A thread lingers for the next write, since starting one costs as much as a flush. Like the pool, they belong to the process.
/// </summary>
internal static class DiskThreads
{
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(2);
    private static readonly Queue<(Action Work, TaskCompletionSource Done)> Waiting = new();
    private static int _idle;

    public static Task RunAsync(Action work)
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (Waiting)
        {
            if (Waiting.Count < _idle)
            {
                Waiting.Enqueue((work, done));
                Monitor.Pulse(Waiting);
                return done.Task;
            }
        }

        new Thread(() => Serve((work, done))) { IsBackground = true, Name = "Certwright disk" }.UnsafeStart();
        return done.Task;
    }

    private static void Serve((Action Work, TaskCompletionSource Done) job)
    {
        do
        {
            try
            {
                job.Work();
                job.Done.SetResult();
            }
            catch (Exception e)
            {
                job.Done.SetException(e);
            }
        } while (TryTake(out job));
    }

    private static bool TryTake(out (Action Work, TaskCompletionSource Done) job)
    {
        lock (Waiting)
        {
            if (Waiting.Count == 0)
            {
                _idle++;
                Monitor.Wait(Waiting, Linger);
                _idle--;
            }

            return Waiting.TryDequeue(out job);
        }
    }
}
