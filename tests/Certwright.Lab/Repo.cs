namespace Certwright.Lab;

/// <summary>The checkout that the tests were built from.</summary>
public static class Repo
{
    public static string Root { get; } = FindRoot();

    /// <summary>Debug or Release: whichever the running tests were built as.</summary>
    public static string Configuration { get; } = new DirectoryInfo(AppContext.BaseDirectory).Parent.Name;

    /// <summary>The assembly of the certwright command.</summary>
    public static string Tool { get; } =
        PrecompiledTool("current") is { } folder
            ? Path.Combine(folder, "Certwright.Cli.dll")
            : AssemblyOf("src/Certwright.Cli");

    /// <summary>
    /// The folder of the quicker copy that tests/run has just made of a release's tool, or of the "current" one. Any
    /// other run has none, since a copy that was left behind may be outdated.
    /// </summary>
    public static string PrecompiledTool(string version) =>
        Environment.GetEnvironmentVariable("CERTWRIGHT_PRECOMPILED") is { Length: > 0 } copies
            ? Path.Combine(copies, version)
            : null;

    public static string PathOf(string relative) => Path.Combine(Root, relative);

    /// <summary>
    /// The built assembly of the project in <paramref name="projectFolder"/>, such as "src/Certwright.Cli".
    /// </summary>
    public static string AssemblyOf(string projectFolder) =>
        Path.Combine(Root, projectFolder, "bin", Configuration, "net10.0", Path.GetFileName(projectFolder) + ".dll");

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Directory.Packages.props")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests must run inside the checkout.");
        }

        return folder.FullName;
    }
}
