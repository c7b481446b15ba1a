namespace Certwright.Compatibility.Tests;

/// <summary>A line of tests/releases.</summary>
internal sealed record Release(string Version, string Commit)
{
    public static IReadOnlyList<Release> All { get; } =
    [
        .. File.ReadLines(Repo.PathOf("tests/releases"))
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Where(words => words.Length > 0 && !words[0].StartsWith('#'))
            .Select(words => new Release(words[0], words[1])),
    ];

    public static TheoryData<string> Versions => [.. All.Select(release => release.Version)];

    public static Release Of(string version) => All.Single(release => release.Version == version);

    public async Task<bool> IsInHistoryAsync() => (await GitAsync("cat-file", "-e", Commit)).ExitCode == 0;

    public async Task<string[]> ListFilesAsync() =>
        (await GitAsync("ls-tree", "-r", "--name-only", Commit)).EnsureSuccess().Output.Split('\n');

    public async Task<string> ReadAsync(string path) =>
        (await GitAsync("show", $"{Commit}:{path}")).EnsureSuccess().Output;

    public async Task<Tool> ToolAsync() =>
        new(Repo.PrecompiledTool(Version) ?? Path.Combine(await BuildAsync(), "tool"));

    /// <summary>The folder that holds the assembly of each package.</summary>
    public async Task<string> AssembliesAsync() => Path.Combine(await BuildAsync(), "assemblies");

    private static Task<ShellResult> GitAsync(params string[] args) => Shell.RunAsync("git", args, cwd: Repo.Root);

    private async Task<string> BuildAsync() =>
        (await Shell.RunAsync("bash", [Repo.PathOf("tests/build-release"), Version])).EnsureSuccess().Output.Trim();
}
