namespace Certwright.Cli.Running;

/// <summary>The command line is wrong.</summary>
internal sealed class UsageException(string message) : CertwrightException(message)
{
    public static UsageException UnknownSite(DomainName subject, DomainName? holder = null) =>
        new($"There is no site with the subject {subject}.")
        {
            Remedy = holder is null
                ? "`certwright list` shows the sites, and `certwright add` adds one."
                : $"It is a name of the site {holder}, so give that as the subject.",
        };
}
