using Microsoft.Extensions.Logging;

namespace Certwright.Storage.FileSystem;

internal static partial class Log
{
    [LoggerMessage(LogLevel.Warning, "Rewriting {Path} dropped its comments. The old file is kept as {Copy}.")]
    public static partial void CommentsDropped(this ILogger logger, string path, string copy);

    [LoggerMessage(LogLevel.Warning, "An edit was not taken, and the last good sites stay in use. {Problem}")]
    public static partial void EditRefused(this ILogger logger, string problem);

    [LoggerMessage(
        LogLevel.Warning,
        "Sites were removed from {Path}, and are no longer served or renewed ({Count}): {Subjects}"
    )]
    public static partial void SitesRemoved(this ILogger logger, string path, int count, string subjects);

    [LoggerMessage(LogLevel.Warning, "{Path} was damaged and is being replaced. Its content is kept as {Copy}.")]
    public static partial void DamagedFileKept(this ILogger logger, string path, string copy);

    [LoggerMessage(
        LogLevel.Warning,
        "PEM files in {Folder} were missing, damaged or out of date, and were written again from certwright.json."
    )]
    public static partial void Repaired(this ILogger logger, string folder);

    [LoggerMessage(
        LogLevel.Warning,
        "The certificate in {Folder} is safe in certwright.json, "
            + "but its PEM files could not be brought up to date: {Reason}"
    )]
    public static partial void NotRepaired(this ILogger logger, string folder, string reason);

    [LoggerMessage(
        LogLevel.Warning,
        "Other processes could not be told that the certificate of {Subject} changed: {Reason}"
    )]
    public static partial void NotAnnounced(this ILogger logger, DomainName subject, string reason);
}
