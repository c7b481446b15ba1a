using System.Text.RegularExpressions;

namespace Certwright.EndToEnd.Tests.Guides;

/// <summary>
/// Follows a page of docs/guides in a folder of its own. It writes each file, runs each command in bash, and requires
/// the output that the page shows.
/// </summary>
internal sealed class Reader : IAsyncDisposable
{
    private readonly Cli _cli = new();
    private readonly List<ServerProcess> _servers = [];
    private string _page;
    private string _sample;

    public Reader(string guide)
    {
        _page = File.ReadAllText(Repo.PathOf($"docs/guides/{guide}.md"));
        Environment["PATH"] = $"{Folder["bin"]}:{System.Environment.GetEnvironmentVariable("PATH")}";
        Environment["no_proxy"] = Environment["NO_PROXY"] = $"{Environment["no_proxy"]},.example.com";
        Folder.Write("shell-state", "");
        AddCommand("certwright", $"exec '{Shell.Find("dotnet")}' '{Cli.Assembly}' \"$@\"");
    }

    public TempFolder Folder => _cli.Folder;

    public Dictionary<string, string> Environment => _cli.Environment;

    /// <summary>The start of the command that keeps running, while the reader goes on in a second terminal.</summary>
    public string ServerCommand { get; init; }

    public ServerProcess Server => _servers[^1];

    /// <summary>Changes what is particular to a reader's machine, such as a port or the CA.</summary>
    public void Replace(string text, string replacement)
    {
        Assert.Contains(text, _page);
        _page = _page.Replace(text, replacement);
    }

    /// <summary>Has the guide's config.json name Pebble in place of <paramref name="ca"/>.</summary>
    public void UsePebble(string ca, Pebble pebble) =>
        Replace(
            $"\"directoryUrl\": \"{ca}\",",
            $"""
            "directoryUrl": "{pebble.DirectoryUrl}",
            "caBundle": "{pebble.CaBundlePath}",
            "dnsResolvers": ["{pebble.DnsServer}"],
            """
        );

    /// <summary>Moves a port of the guide to a free one, and gives that.</summary>
    public int MovePort(int port)
    {
        var free = Ports.Next();
        _page = Regex.Replace(_page, $@"(?<=[: ]){port}\b", $"{free}");
        return free;
    }

    public string AddCommand(string name, string script)
    {
        var path = Folder.Write($"bin/{name}", $"#!/bin/sh\n{script}\n");
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        }

        return path;
    }

    /// <summary>
    /// Saves a build: <c>dotnet</c> runs the sample, which must have the guide's C# files and reference its packages.
    /// </summary>
    public void UseSample(string name)
    {
        _sample = Repo.PathOf($"docs/samples/{name}");
        var assembly = Repo.AssemblyOf($"docs/samples/{name}");
        AddCommand(
            "dotnet",
            $"""
            case "$1" in
              new) mkdir "$4" ;;
              add) grep -qF "/$3.csproj" '{_sample}/{name}.csproj' ;;
              publish) cp -r '{Path.GetDirectoryName(assembly)}' "$3" ;;
              run) shift; [ "$1" != -- ] || shift; exec '{Shell.Find("dotnet")}' '{assembly}' "$@" ;;
              *) exit 1 ;;
            esac
            """
        );
    }

    public List<GuideStep> StepsOf(int section) => GuideStep.ReadAll(_page).FindAll(step => step.Section == section);

    public async Task FollowToEndAsync(int from = 1)
    {
        foreach (var step in GuideStep.ReadAll(_page).Where(step => step.Section >= from))
        {
            await FollowAsync(step);
        }
    }

    /// <summary>Follows the numbered sections, and gives the last command's output.</summary>
    public async Task<string> FollowAsync(params int[] sections)
    {
        var output = "";
        foreach (var step in sections.SelectMany(StepsOf))
        {
            output = await FollowAsync(step);
        }

        return output;
    }

    public async Task<string> FollowAsync(GuideStep step)
    {
        if (step.File != "")
        {
            await WriteAsync(step);
            return "";
        }

        Assert.Equal("sh", step.Language);
        if (ServerCommand is not null && step.Code.StartsWith(ServerCommand, StringComparison.Ordinal))
        {
            await StartAsync(step);
            return "";
        }

        var output = await RunAsync(step.Code);
        Assert.True(step.IsShownBy(output), $"The guide shows other output for:\n{step.Code}\nIt gave:\n{output}");
        return output;
    }

    /// <summary>Runs commands, which must succeed. The next ones get their folder, variables and umask.</summary>
    public async Task<string> RunAsync(string commands)
    {
        var state = Folder["shell-state"];
        var script = $"set -e\n. '{state}'\n{commands}\n(export -p; umask -p; echo \"cd '$PWD'\") >'{state}'";
        var result = (await Shell.RunAsync("bash", ["-c", script], Environment, Folder.Path)).EnsureSuccess();
        return result.Output + result.Error;
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var server in _servers)
        {
            await server.DisposeAsync();
        }

        _cli.Dispose();
    }

    private async Task WriteAsync(GuideStep step)
    {
        if (step.Language == "csharp")
        {
            Assert.Equal(await File.ReadAllTextAsync(Path.Combine(_sample, step.File)), step.Code);
        }

        var folder = (await RunAsync("pwd")).Trim();
        Folder.Write(Path.Combine(folder, step.File), step.Code);
    }

    private async Task StartAsync(GuideStep step)
    {
        string[] script = ["-c", $". '{Folder["shell-state"]}'\nexec {step.Code}"];
        _servers.Add(await ServerProcess.StartAsync("bash", script, Environment, Folder.Path));
        await Eventually.TrueAsync(() => Server.HasExited || step.IsShownBy(Server.Log));
        Assert.False(Server.HasExited, Server.Log);
    }
}
