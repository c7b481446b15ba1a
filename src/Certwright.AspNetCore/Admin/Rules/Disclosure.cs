namespace Certwright.AspNetCore.Admin;

/// <summary>Turns what the engine knows into what a caller may read. A tenant gets the engine's words only where they are about its own names.</summary>
internal static class Disclosure
{
    public const string OurFault = "The trouble is with the operator's set-up or CA, not with your names.";
    public const string AskOperator = "If it lasts, ask the operator, who can see the cause.";

    public static SiteReply Of(SiteStatus status, AdminCaller caller) =>
        new(
            status.Site.Subject.Value,
            [.. status.Site.Altnames.Select(name => name.Value)],
            status.Site.Tenant,
            Wire.Word(status.State),
            status.Serial,
            Wire.Time(status.IssuedAt),
            Wire.Time(status.ExpiresAt),
            Wire.Time(status.RenewAt),
            Of(status.LastError, caller),
            AllowedSettings.Shown(status.Site.Settings, caller)
        );

    public static ErrorReply? Of(SiteError? error, AdminCaller caller) =>
        error is null ? null
        : caller.IsOperator || error.IsAboutNames ? new(error.Message, error.Remedy, Wire.Time(error.RetryAt))
        : new(OurFault, AskOperator, Wire.Time(error.RetryAt));

    /// <summary>Null for an event that the caller does not see, such as one from when the subject was another tenant's.</summary>
    public static EventReply? Of(CertwrightEvent raised, AdminCaller caller)
    {
        var message = raised switch
        {
            _ when !caller.Sees(raised.Tenant) => null,
            ErrorEvent failed => Of(failed.Error, caller)!.Message,
            _ when caller.IsOperator => raised.Message,
            CertificateOrderEvent => "ordered from the CA",
            CertEvent or ChallengeEvent or CertificateStatusEvent => raised.Message,
            _ => null,
        };
        return message is null ? null : new(Wire.Time(raised.Time)!.Value, raised.Name, message);
    }

    /// <summary>Null for a finding that the caller does not see.</summary>
    public static FindingReply? Of(Finding finding, AdminCaller caller) =>
        // The last error is in the site's status, and in it a CA may quote a page, which a check never does.
        finding is { Topic: Topics.Site, Severity: FindingSeverity.Warning }
            ? null
        : caller.IsOperator
        || finding
            is { Topic: Topics.Name or Topics.Address or Topics.Caa }
                or { Topic: Topics.Proof, WasThrown: false }
            ? new(Wire.Word(finding.Severity), finding.Topic, finding.Message, finding.Remedy)
        : finding.Severity == FindingSeverity.Error
            ? new(Wire.Word(finding.Severity), Topics.Config, OurFault, AskOperator)
        : null;
}
