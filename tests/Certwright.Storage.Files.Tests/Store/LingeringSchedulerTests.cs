using Certwright.Storage.FileSystem.Files;

namespace Certwright.Storage.Files.Tests;

public sealed class LingeringSchedulerTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(2000)]
    public async Task No_task_waits_behind_one_that_blocks_and_none_runs_on_the_pool(int lingerMilliseconds)
    {
        var scheduler = new LingeringScheduler(TimeSpan.FromMilliseconds(lingerMilliseconds));
        var factory = new TaskFactory(scheduler);

        // Each round needs one thread more than the last left idle.
        for (var tasks = 1; tasks <= 16; tasks++)
        {
            using var all = new Barrier(tasks);
            var met = Enumerable.Range(0, tasks).Select(_ => factory.StartNew(MeetOffPool));

            Assert.DoesNotContain(false, await Task.WhenAll(met));

            bool MeetOffPool() =>
                all.SignalAndWait(TimeSpan.FromMinutes(1)) && !Thread.CurrentThread.IsThreadPoolThread;
        }
    }
}
