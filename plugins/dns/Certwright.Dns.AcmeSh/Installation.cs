namespace Certwright.Dns.AcmeSh;

/// <summary>The user's acme.sh, and one of its DNS scripts.</summary>
/// <param name="Main">The full path of acme.sh.</param>
/// <param name="Script">The full path of the DNS script.</param>
/// <param name="Function">The start of the script's function names, such as <c>dns_cf</c>.</param>
internal sealed record Installation(string Main, string Script, string Function)
{
    private const string FileName = "acme.sh";
    private const string DefaultHome = "~/.acme.sh";

    /// <exception cref="CertwrightException">There is no acme.sh, or it lacks the provider.</exception>
    public static Installation Find(AcmeShOptions options, PluginContext context)
    {
        var main = FindMain(options.Path, context);
        var home = Path.GetDirectoryName(main)!;
        var function = options.Provider.StartsWith("dns_", StringComparison.Ordinal)
            ? options.Provider
            : $"dns_{options.Provider}";

        // A user's own script may lie beside acme.sh.
        var scripts = Path.Combine(home, "dnsapi");
        var script = Array.Find(
            [Path.Combine(scripts, $"{function}.sh"), Path.Combine(home, $"{function}.sh")],
            File.Exists
        )
            ?? throw new CertwrightException(
                $"acme.sh has no provider named {options.Provider}: {scripts} lacks {function}.sh."
            )
            {
                Remedy =
                    "Set provider to the name of a script in that folder, such as dns_cf. "
                    + "A newer acme.sh may have more.",
            };
        return new(main, script, function);
    }

    private static string FindMain(string? path, PluginContext context)
    {
        var isGiven = !string.IsNullOrWhiteSpace(path);
        var place = context.ResolvePath(isGiven ? path! : DefaultHome);
        var onPath = (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Where(folder => !isGiven && Path.IsPathRooted(folder))
            .Select(folder => Path.Combine(folder, FileName));
        var main = Array.Find([place, Path.Combine(place, FileName), .. onPath], File.Exists)
            ?? throw new CertwrightException($"acme.sh was not found at {place}{(isGiven ? "" : " or on PATH")}.")
            {
                Remedy = "Install acme.sh where this user can read it, and set path to its folder.",
            };

        // Packages link to it from a folder of programs, and its scripts are beside the target.
        return File.ResolveLinkTarget(main, returnFinalTarget: true)?.FullName ?? main;
    }
}
