using System.Diagnostics;

namespace Certwright.Lab;

/// <summary>Runs a program to its end. Arguments are passed as they are; no shell reads them.</summary>
public static class Shell
{
    /// <summary>Runs <paramref name="file"/>. A null value in <paramref name="env"/> removes that variable.</summary>
    public static async Task<ShellResult> RunAsync(
        string file,
        IEnumerable<string> args,
        IReadOnlyDictionary<string, string> env = null,
        string cwd = null,
        string stdin = null
    )
    {
        using var process = Process.Start(Describe(file, args, env, cwd));
        using var deadline = new CancellationTokenSource(TimeSpan.FromMinutes(10));
        var output = process.StandardOutput.ReadToEndAsync();
        var error = process.StandardError.ReadToEndAsync();
        try
        {
            await process.StandardInput.WriteAsync(stdin);
            process.StandardInput.Close();
        }
        catch (IOException)
        {
            // The program ended without reading its input; its result says why.
        }

        try
        {
            await process.WaitForExitAsync(deadline.Token);
        }
        catch (OperationCanceledException)
        {
            process.Kill(entireProcessTree: true);
            throw new TimeoutException($"{file} did not end.\n{await output}\n{await error}");
        }

        return new ShellResult(process.ExitCode, await output, await error);
    }

    /// <summary>The full path of a program, from PATH or from where Debian keeps its servers.</summary>
    public static string Find(string file)
    {
        if (file.Contains('/'))
        {
            return file;
        }

        string[] postgres = Directory.Exists("/usr/lib/postgresql")
            ? Directory.GetDirectories("/usr/lib/postgresql")
            : [];
        return (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Concat(["/usr/sbin", "/sbin"])
            .Concat(postgres.OrderDescending().Select(version => Path.Combine(version, "bin")))
            .Select(folder => Path.Combine(folder, file))
            .FirstOrDefault(File.Exists)
            ?? throw new FileNotFoundException(
                $"The tests need '{file}', which is not installed. Run tests/run, which installs it."
            );
    }

    internal static ProcessStartInfo Describe(
        string file,
        IEnumerable<string> args,
        IReadOnlyDictionary<string, string> env,
        string cwd
    )
    {
        var start = new ProcessStartInfo(Find(file), args)
        {
            WorkingDirectory = cwd,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in env ?? new Dictionary<string, string>())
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

        return start;
    }
}

/// <summary>How a program ended.</summary>
public sealed record ShellResult(int ExitCode, string Output, string Error)
{
    /// <summary>Throws, with all that the program said, unless it exited with 0.</summary>
    public ShellResult EnsureSuccess() =>
        ExitCode == 0 ? this : throw new InvalidOperationException($"Exit status {ExitCode}.\n{Output}\n{Error}");
}
