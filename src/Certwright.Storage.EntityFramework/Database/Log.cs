using Microsoft.Extensions.Logging;

namespace Certwright.Storage.EntityFramework;

internal static partial class Log
{
    [LoggerMessage(LogLevel.Warning, "Other nodes' changes are not seen while the database fails. {Reason}")]
    public static partial void FeedInterrupted(this ILogger logger, string reason);

    [LoggerMessage(LogLevel.Error, "A site was left out. {Reason} {Remedy}")]
    public static partial void SiteLeftOut(this ILogger logger, string reason, string? remedy);
}
