namespace Certwright.Lab;

/// <summary>The checkout that the tests were built from.</summary>
public static class Repo
{
    public static string Root { get; } = FindRoot();

    /// <summary>Debug or Release: whichever the running tests were built as.</summary>
    public static string Configuration { get; } = new DirectoryInfo(AppContext.BaseDirectory).Parent.Name;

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
