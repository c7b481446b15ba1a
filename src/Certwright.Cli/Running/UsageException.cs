namespace Certwright.Cli.Running;

/// <summary>The command line is wrong.</summary>
internal sealed class UsageException(string message) : CertwrightException(message)
{
    public static UsageException UnknownSite(DomainName subject) =>
        new($"There is no site with the subject {subject}.") { Remedy = "`certwright list` shows the sites, and `certwright add` adds one." };
}
