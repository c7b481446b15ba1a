namespace Certwright.Cli.Running;

/// <summary>After <c>sudo -u</c>, the current folder is often one that the user may not enter, such as /root.</summary>
internal static class WorkingFolder
{
    /// <summary>Such a folder holds nothing for us when the config's full path is given, and only trips up others.</summary>
    public static void LeaveIfClosed(string? configDirectory)
    {
        if (configDirectory is null || !Path.IsPathFullyQualified(configDirectory))
        {
            return;
        }

        try
        {
            _ = new FileInfo(".greenlockrc").Attributes;
        }
        catch (UnauthorizedAccessException)
        {
            Environment.CurrentDirectory = Path.GetPathRoot(configDirectory)!;
        }
    }
}
