using System.Diagnostics.CodeAnalysis;
using Certwright.Readiness;

namespace Certwright.Tenants;

/// <summary>
/// Decides what a caller may read. A tenant gets the engine's words only where they are about its own names.
/// </summary>
internal static class Disclosure
{
    public const string OurFault = "The trouble is with the operator's set-up or CA, not with your names.";
    private const string CheckRecords = "Check that the name has the DNS records that you were given, and no others.";
    public const string AskOperator = "If it lasts, ask the operator, who can see the cause.";
    public const string InLine = "Waiting for its turn under a limit on new certificates.";

    public static SiteStatus Of(SiteStatus status, Caller caller) =>
        new(Of(status.Site, caller))
        {
            State = status.State,
            Stage = status.Stage,
            UnverifiedNames = status.UnverifiedNames,
            Records = status.Records,
            Serial = status.Serial,
            IsUploaded = status.IsUploaded,
            IssuedAt = status.IssuedAt,
            ExpiresAt = status.ExpiresAt,
            RenewAt = status.RenewAt,
            LastError = Of(status.LastError, caller),
            Deliveries =
            [
                .. status.Deliveries.Select(each => each with { Error = Of(each.Error, caller), Location = null }),
            ],
            Wait = status.Wait is { } wait && !caller.IsOperator ? wait with { Reason = InLine } : status.Wait,
        };

    /// <summary>The engine's remedies are for the operator, so a tenant gets the remedy from our own check.</summary>
    [return: NotNullIfNotNull(nameof(error))]
    public static SiteError? Of(SiteError? error, Caller caller)
    {
        if (error is null || caller.IsOperator)
        {
            return error;
        }

        if (error.IsAboutNames)
        {
            return error with { Remedy = error.Seen?.Remedy ?? RemedyFor(error.Code) };
        }

        return error.Seen?.ToError(error.RetryAt)
            ?? new(OurFault)
            {
                Code = ErrorCodes.Operator,
                Remedy = AskOperator,
                RetryAt = error.RetryAt,
            };
    }

    /// <summary>What a tenant is told of an exception that is not written for it.</summary>
    public static RefusedException Of(Exception e) =>
        e switch
        {
            NameTakenException taken => RefusedException.NameTaken(taken.Name),
            QuotaExceededException => new(RefusalKind.Quota, e.Message)
            {
                Remedy = "Remove a site, or ask the operator for more.",
            },
            _ => new(RefusalKind.Unavailable, OurFault) { Remedy = AskOperator },
        };

    /// <summary>
    /// Null for an event that the caller does not see, such as one from when the subject was another tenant's.
    /// </summary>
    public static string? MessageOf(CertwrightEvent raised, Caller caller) =>
        raised switch
        {
            _ when !caller.Sees(raised.Tenant) => null,
            ErrorEvent failed => Of(failed.Error, caller).Message,
            _ when caller.IsOperator => raised.Message,
            CertificateOrderEvent => "ordered from the CA",
            CertEvent or DomainEvent or ChallengeEvent or CertificateStatusEvent => raised.Message,
            _ => null,
        };

    public static IEnumerable<Finding> Of(IEnumerable<Finding> findings, Caller caller)
    {
        // The last error is in the site's status, and in it a CA may quote a page, which a check never does.
        foreach (
            var finding in findings.Where(finding =>
                finding is not { Topic: Topics.Site, Severity: FindingSeverity.Warning }
            )
        )
        {
            if (caller.IsOperator || IsAboutNames(finding))
            {
                yield return (caller.IsOperator ? finding : ForTenant(finding)) with
                {
                    WasThrown = false,
                };
            }
            else if (finding.Severity == FindingSeverity.Error)
            {
                yield return Finding.Error(Topics.Config, OurFault, AskOperator);
            }
        }
    }

    // Its origin names the operator's file, and its schedule holds errors as the operator reads them.
    private static Site Of(Site site, Caller caller) =>
        site with
        {
            Settings = AllowedSettings.Shown(site.Settings, caller),
            Schedule = null,
            Origin = null,
        };

    private static string RemedyFor(string code) =>
        code switch
        {
            ErrorCodes.CaaForbids => "Remove the CAA records that forbid it, or ask the operator which one to add.",
            ErrorCodes.NameRefused => "Remove that name from the site.",
            _ => CheckRecords,
        };

    private static Finding ForTenant(Finding finding)
    {
        if (finding.Severity == FindingSeverity.Ok)
        {
            return finding;
        }

        // A look-up that failed names the operator's resolvers.
        var isLookup = finding.Message.Contains("look up", StringComparison.Ordinal);
        return finding with
        {
            Message = isLookup ? "The name's DNS records could not be read." : finding.Message,
            Remedy = finding.Topic switch
            {
                Topics.Caa when !isLookup => LookProblems.CaaForbids(finding).Remedy,
                Topics.Name => "Use a name in a domain that you own.",
                _ => CheckRecords,
            },
        };
    }

    private static bool IsAboutNames(Finding finding) =>
        finding
            is { Topic: Topics.Name or Topics.Address or Topics.Caa }
                or { Topic: Topics.Challenge, WasThrown: false };
}
