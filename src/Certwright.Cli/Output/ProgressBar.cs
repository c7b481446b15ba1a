using Certwright.Hosting;
using Spectre.Console;

namespace Certwright.Cli.Output;

/// <summary>
/// One more piece of work is done. <paramref name="Line"/> says which, where there is no bar; null keeps quiet about
/// it.
/// </summary>
internal sealed record Step(int Done, int Total, string? Line);

/// <summary>Progress on standard error: a bar on a terminal, else a line for each step.</summary>
internal static class ProgressBar
{
    public static Task<T> RunAsync<T>(Terminal terminal, string title, Func<Action<Step>, Task<T>> work) =>
        Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb"
            ? work(step => Tell(terminal, step))
            : DrawAsync(terminal, title, work);

    /// <summary>Reports on the caller's thread and in order, as <see cref="Progress{T}"/> does not.</summary>
    public static IProgress<T> Of<T>(Action<T> report) => new Reporter<T>(report);

    private static void Tell(Terminal terminal, Step step)
    {
        if (step.Line is not null)
        {
            terminal.Note($"[{step.Done}/{step.Total}] {step.Line}");
        }
    }

    // Only this method names Spectre.Console, so a run without a terminal never loads it.
    private static async Task<T> DrawAsync<T>(Terminal terminal, string title, Func<Action<Step>, Task<T>> work)
    {
        var console = AnsiConsole.Create(
            new() { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes }
        );
        terminal.Overlay = line => console.Write(new Text(line + "\n"));
        try
        {
            return await console
                .Progress()
                .AutoClear(true)
                .StartAsync(context =>
                {
                    var bar = context.AddTask(title).IsIndeterminate();
                    return work(step =>
                    {
                        bar.IsIndeterminate = false;
                        bar.MaxValue = step.Total;
                        bar.Value = step.Done;
                        bar.Description = $"{title} {step.Done}/{step.Total}";
                    });
                });
        }
        finally
        {
            terminal.Overlay = null;
        }
    }

    private sealed class Reporter<T>(Action<T> report) : IProgress<T>
    {
        public void Report(T value) => report(value);
    }
}
