namespace Certwright.Lab;

/// <summary>The packages of tests/package.json: greenlock-store-fs, s3rver and smtp-server.</summary>
public static class Npm
{
    /// <summary>
    /// The path of tests/node_modules, for NODE_PATH. When it is missing, it is installed from npm's cache, which
    /// tests/install has filled.
    /// </summary>
    public static async Task<string> ModulesAsync()
    {
        (await Shell.RunAsync("bash", [Repo.PathOf("tests/install-npm"), "--offline"])).EnsureSuccess();
        return Repo.PathOf("tests/node_modules");
    }

    /// <summary>
    /// Runs a script that can <c>require</c> those packages. Its arguments start at <c>process.argv[1]</c>.
    /// </summary>
    public static async Task<ShellResult> RunScriptAsync(string script, params string[] args) =>
        await Shell.RunAsync(
            "node",
            ["-e", script, "--", .. args],
            new Dictionary<string, string> { ["NODE_PATH"] = await ModulesAsync() }
        );
}
