using System.ComponentModel;
using System.Diagnostics;
using System.Text;

namespace Certwright.Shared;

/// <summary>A program and its arguments. No shell reads them, so each argument arrives as it is.</summary>
/// <param name="Program">A full path, or a name to find on PATH.</param>
/// <param name="Arguments">The arguments, which never appear in an error since they may be secret.</param>
internal sealed record ExternalCommand(string Program, IReadOnlyList<string> Arguments)
{
    /// <summary>Variables to add to this process's own. A null value removes one.</summary>
    public IReadOnlyDictionary<string, string?>? Environment { get; init; }

    public string? WorkingDirectory { get; init; }

    /// <summary>What the program reads on standard input. The default is nothing.</summary>
    public string? Input { get; init; }

    public TimeSpan Timeout { get; init; } = TimeSpan.FromMinutes(1);

    public override string ToString() => Program;
}

/// <summary>
/// How a program ended, with the last <see cref="CommandRunner.MaxOutput"/> characters of each stream.
/// </summary>
internal sealed record CommandResult(int ExitCode, string Output, string Error)
{
    /// <summary>The end of what the program said, as one line that is fit for a message.</summary>
    public string Summary
    {
        get
        {
            var text = (string.IsNullOrWhiteSpace(Error) ? Output : Error).Trim();
            return string.Concat(text.TakeLast(500).Select(c => char.IsControl(c) ? ' ' : c));
        }
    }
}

/// <summary>Runs the user's programs, with bounded time and output.</summary>
internal static class CommandRunner
{
    public const int MaxOutput = 16 * 1024;

    // A daemon that the program started keeps its pipes open, so their end may never come.
    private static readonly TimeSpan OutputGrace = TimeSpan.FromSeconds(2);

    /// <summary>
    /// Runs the command to its end. When time runs out or the caller cancels, it is ended together with its children.
    /// </summary>
    /// <exception cref="CertwrightException">
    /// It could not start, or ran out of time. An exit status other than 0 is the caller's to judge.
    /// </exception>
    public static async Task<CommandResult> RunAsync(
        ExternalCommand command,
        TimeProvider time,
        CancellationToken cancellationToken
    )
    {
        cancellationToken.ThrowIfCancellationRequested();
        using var process = Start(command);
        using var timeout = new CancellationTokenSource(command.Timeout, time);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, timeout.Token);
        using var stopPipes = new CancellationTokenSource();
        var output = ReadTailAsync(process.StandardOutput, stopPipes.Token);
        var error = ReadTailAsync(process.StandardError, stopPipes.Token);
        var pipes = Task.WhenAll(output, error, WriteAsync(process.StandardInput, command.Input, stopPipes.Token));
        try
        {
            await process.WaitForExitAsync(stop.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException)
        {
            process.Kill(entireProcessTree: true);
            await stopPipes.CancelAsync().ConfigureAwait(false);
            await pipes.ConfigureAwait(false);
            cancellationToken.ThrowIfCancellationRequested();
            throw new CertwrightException(
                $"{command.Program} was stopped, since it did not end within {command.Timeout.TotalSeconds:0.###} s."
            )
            {
                Remedy = "Make it end sooner, or give it a longer timeout.",
            };
        }

        stopPipes.CancelAfter(OutputGrace);
        await pipes.ConfigureAwait(false);
        return new CommandResult(
            process.ExitCode,
            await output.ConfigureAwait(false),
            await error.ConfigureAwait(false)
        );
    }

    private static Process Start(ExternalCommand command)
    {
        var start = new ProcessStartInfo(command.Program, command.Arguments)
        {
            WorkingDirectory = command.WorkingDirectory,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            CreateNoWindow = true,
        };
        foreach (var (name, value) in command.Environment ?? new Dictionary<string, string?>())
        {
            if (value is null)
            {
                start.Environment.Remove(name);
            }
            else
            {
                start.Environment[name] = value;
            }
        }

        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception e)
        {
            throw new CertwrightException(
                $"{command.Program} could not be started: {new Win32Exception(e.NativeErrorCode).Message}.",
                e
            )
            {
                Remedy =
                    "Check its path, that it is executable, and that a script starts with a #! line and has "
                    + "Unix line ends. No shell reads the command, so list its arguments apart.",
            };
        }
    }

    private static async Task WriteAsync(StreamWriter input, string? text, CancellationToken cancellationToken)
    {
        try
        {
            using var pipe = input.BaseStream;
            await pipe.WriteAsync(Encoding.UTF8.GetBytes(text ?? ""), cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (e is IOException or OperationCanceledException)
        {
            // The program need not read its input.
        }
    }

    private static async Task<string> ReadTailAsync(StreamReader stream, CancellationToken cancellationToken)
    {
        var tail = new StringBuilder();
        var buffer = new char[4096];
        using var reader = stream;
        try
        {
            for (int count; (count = await reader.ReadAsync(buffer, cancellationToken).ConfigureAwait(false)) > 0; )
            {
                tail.Append(buffer, 0, count).Remove(0, Math.Max(0, tail.Length - MaxOutput));
            }
        }
        catch (OperationCanceledException)
        {
            // What came so far is the result.
        }

        return tail.ToString();
    }
}
