namespace Certwright.Cli.Running;

internal static class ExitCode
{
    public const int Done = 0;

    /// <summary>The work failed for at least one site, or was interrupted.</summary>
    public const int Failed = 1;

    /// <summary>The command line or the config is wrong.</summary>
    public const int BadInput = 2;
}
