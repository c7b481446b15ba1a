using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Certwright.Lab;

/// <summary>A program that runs in the background until it is disposed.</summary>
public sealed class ServerProcess : IAsyncDisposable
{
    private readonly string _logPath = Path.GetTempFileName();
    private readonly string _file;
    private readonly Process _process;
    private bool _disposed;

    private ServerProcess(string file, IEnumerable<string> args, IReadOnlyDictionary<string, string> env, string cwd)
    {
        _file = file;

        // The log is a file, not a pipe, so a line written before a reply is always there once the reply has come.
        _process = Process.Start(
            Shell.Describe(
                "sh",
                ["-c", "exec \"$@\" >>\"$0\" 2>&1 </dev/null", _logPath, Shell.Find(file), .. args],
                env,
                cwd
            )
        );
        AppDomain.CurrentDomain.ProcessExit += KillOnExit;
    }

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    /// <summary>Standard output and standard error so far.</summary>
    public string Log => File.ReadAllText(_logPath);

    /// <summary>Starts the program and, given a <paramref name="port"/>, waits until it listens there.</summary>
    public static async Task<ServerProcess> StartAsync(
        string file,
        IEnumerable<string> args,
        IReadOnlyDictionary<string, string> env = null,
        string cwd = null,
        int? port = null
    )
    {
        var server = new ServerProcess(file, args, env, cwd);
        if (port is not null)
        {
            await server.WaitForPortAsync(port.Value);
        }

        return server;
    }

    public Task WaitForPortAsync(int port) => WaitUntilAsync(() => AcceptsAsync(port), $"listen on port {port}");

    public Task WaitForLogAsync(string text) =>
        WaitUntilAsync(() => Task.FromResult(CountInLog(text) > 0), $"log '{text}'");

    /// <summary>For following a long log closely, without reading it all each time.</summary>
    public Stream OpenLog() => new FileStream(_logPath, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);

    public int CountInLog(string text) => Log.AsSpan().Count(text);

    /// <summary>Sends a signal by name, such as TERM, STOP or CONT.</summary>
    public async Task SignalAsync(string signal) =>
        (await Shell.RunAsync("sh", ["-c", "kill -s \"$0\" \"$1\"", signal, $"{Id}"])).EnsureSuccess();

    /// <summary>Waits for the program to end, and returns its exit status.</summary>
    public async Task<int> WaitForExitAsync()
    {
        await _process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(2));
        return _process.ExitCode;
    }

    /// <summary>Ends the program and its children at once, as a crash would.</summary>
    public void Kill()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
    }

    public ValueTask DisposeAsync()
    {
        if (!_disposed)
        {
            _disposed = true;
            AppDomain.CurrentDomain.ProcessExit -= KillOnExit;
            Kill();
            _process.Dispose();
            File.Delete(_logPath);
        }

        return ValueTask.CompletedTask;
    }

    private void KillOnExit(object sender, EventArgs e) => Kill();

    private async Task WaitUntilAsync(Func<Task<bool>> ready, string what)
    {
        try
        {
            await Eventually.TrueAsync(async () => HasExited || await ready());
        }
        catch (TimeoutException)
        {
            // Reported below, with the log.
        }

        if (!await ready())
        {
            Kill();
            throw new InvalidOperationException($"{_file} did not {what}. Its log:\n{Log}");
        }
    }

    private static async Task<bool> AcceptsAsync(int port)
    {
        using var client = new TcpClient(AddressFamily.InterNetwork);
        try
        {
            await client.ConnectAsync(IPAddress.Loopback, port);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
