using System.Diagnostics.CodeAnalysis;

namespace Certwright.Tenants;

/// <summary>
/// Decides what a caller may read. A tenant gets the engine's words only where they are about its own names.
/// </summary>
internal static class Disclosure
{
    public const string OurFault = "The trouble is with the operator's set-up or CA, not with your names.";
    public const string AskOperator = "If it lasts, ask the operator, who can see the cause.";
    public const string InLine = "Waiting for its turn under a limit on new certificates.";

    public static SiteStatus Of(SiteStatus status, Caller caller) =>
        new(status.Site with { Settings = AllowedSettings.Shown(status.Site.Settings, caller), Schedule = null })
        {
            State = status.State,
            Serial = status.Serial,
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

    [return: NotNullIfNotNull(nameof(error))]
    public static SiteError? Of(SiteError? error, Caller caller)
    {
        if (error is null || caller.IsOperator || error.IsAboutNames)
        {
            return error;
        }

        return new(OurFault) { Remedy = AskOperator, RetryAt = error.RetryAt };
    }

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
            CertEvent or ChallengeEvent or CertificateStatusEvent => raised.Message,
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
                yield return finding with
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

    private static bool IsAboutNames(Finding finding) =>
        finding is { Topic: Topics.Name or Topics.Address or Topics.Caa } or { Topic: Topics.Proof, WasThrown: false };
}
