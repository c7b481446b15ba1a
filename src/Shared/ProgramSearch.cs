namespace Certwright.Shared;

/// <summary>Tells whether a command could be started, without starting it.</summary>
internal static class ProgramSearch
{
    private const UnixFileMode Executable =
        UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    /// <summary>A name is left to be found on PATH, and a path starts beside the config folder.</summary>
    public static string Resolve(string command, PluginContext paths) =>
        command.AsSpan().ContainsAny('/', '\\') ? paths.ResolvePath(command) : command;

    /// <exception cref="CertwrightException">The program is missing, or is not executable.</exception>
    public static void Require(string program)
    {
        if (Path.IsPathRooted(program))
        {
            RequireFile(program);
            return;
        }

        var searched = Environment.GetEnvironmentVariable("PATH") ?? "";
        if (!searched.Split(Path.PathSeparator).Any(folder => IsProgram(Path.Combine(folder, program))))
        {
            throw new CertwrightException($"The program \"{program}\" is not on this process's PATH, {searched}.")
            {
                Remedy = program.Contains(' ', StringComparison.Ordinal)
                    ? "No shell reads the command, so list its arguments apart, in args."
                    : "Give its full path. Under cron and systemd, PATH is shorter than in your shell.",
            };
        }
    }

    private static void RequireFile(string path)
    {
        if (!IsProgram(path))
        {
            var exists = File.Exists(path);
            throw new CertwrightException($"The program {path} {(exists ? "is not executable" : "does not exist")}.")
            {
                Remedy = exists ? "Make it executable with chmod +x." : "Correct the path, and put arguments in args.",
            };
        }
    }

    private static bool IsProgram(string path) =>
        OperatingSystem.IsWindows()
            ? File.Exists(path) || File.Exists(path + ".exe")
            : File.Exists(path) && (File.GetUnixFileMode(path) & Executable) != 0;
}
