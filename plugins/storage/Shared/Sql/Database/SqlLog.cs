using Microsoft.Extensions.Logging;

namespace Certwright.Storage.Sql;

internal static partial class SqlLog
{
    [LoggerMessage(
        LogLevel.Warning,
        "Changes made by other processes are not seen until the database answers again. {Reason}"
    )]
    public static partial void FeedInterrupted(this ILogger logger, string reason);

    [LoggerMessage(LogLevel.Error, "A site was left out. {Reason} {Remedy}")]
    public static partial void SiteLeftOut(this ILogger logger, string reason, string? remedy);
}
