using Certwright.LocalCa.Orders;
using Microsoft.Extensions.Logging;

namespace Certwright.LocalCa.Hosting;

internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Information, "Issued certificate {Serial} for {Names}")]
    public static partial void Issued(this ILogger logger, string serial, IEnumerable<Identifier> names);

    [LoggerMessage(2, LogLevel.Information, "Revoked certificate {Serial}")]
    public static partial void Revoked(this ILogger logger, string serial);

    [LoggerMessage(3, LogLevel.Warning, "{Name} failed {ChallengeType}: {Detail}")]
    public static partial void ValidationFailed(
        this ILogger logger,
        Identifier name,
        string challengeType,
        string detail
    );

    [LoggerMessage(4, LogLevel.Debug, "Refused a request with {Type}: {Detail}")]
    public static partial void Refused(this ILogger logger, string type, string detail);

    [LoggerMessage(5, LogLevel.Error, "The local CA failed")]
    public static partial void Failed(this ILogger logger, Exception exception);
}
