namespace Certwright.Lab;

/// <summary>The packages of tests/package.json: greenlock-store-fs, s3rver and smtp-server.</summary>
public static class Npm
{
    /// <summary>The path of tests/node_modules, for NODE_PATH. It is installed first when it is missing.</summary>
    public static async Task<string> ModulesAsync()
    {
        var modules = Repo.PathOf("tests/node_modules");
        var lockFile = Path.Combine(Directory.CreateDirectory(Repo.PathOf("artifacts")).FullName, "npm.lock");

        // npm writes node_modules/.package-lock.json last, so an install that was broken off, or is outdated, is done
        // again.
        const string Install =
            "test node_modules/.package-lock.json -nt package-lock.json || \"$0\" ci --ignore-scripts --no-audit "
            + "--no-fund --prefer-offline";
        (
            await Shell.RunAsync("flock", [lockFile, "sh", "-c", Install, Shell.Find("npm")], cwd: Repo.PathOf("tests"))
        ).EnsureSuccess();
        return modules;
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
