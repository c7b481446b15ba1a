namespace Certwright.Compatibility.Tests;

/// <summary>One build of the certwright command.</summary>
internal sealed record Tool(string Folder)
{
    public static Tool Current { get; } = new(Path.GetDirectoryName(Repo.Tool));

    public string BundledPlugins => Path.Combine(Folder, "bundled");

    private string Assembly => Path.Combine(Folder, "Certwright.Cli.dll");

    public Task<ShellResult> RunAsync(string[] args, string cwd = null) =>
        Shell.RunAsync("dotnet", [Assembly, .. args], cwd: cwd);

    public Task<ServerProcess> StartAsync(string[] args, string cwd, int? port = null) =>
        ServerProcess.StartAsync("dotnet", [Assembly, .. args], cwd: cwd, port: port);
}
