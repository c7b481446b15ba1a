namespace Certwright.AspNetCore.Admin;

/// <summary>Turns what the engine has disclosed to a caller into the API's replies.</summary>
internal static class ReplyMapping
{
    public static SiteReply ToReply(this SiteStatus status) =>
        new(
            status.Site.Subject.Value,
            [.. status.Site.Altnames.Select(name => name.Value)],
            status.Site.Tenant,
            Wire.Word(status.State),
            status.Serial,
            Wire.Time(status.IssuedAt),
            Wire.Time(status.ExpiresAt),
            Wire.Time(status.RenewAt),
            status.LastError?.ToReply(),
            status.Site.Settings
        )
        {
            Stage = Wire.Word(status.Stage),
            UnverifiedNames = [.. status.UnverifiedNames.Select(name => name.Value)],
            Records = [.. status.Records.Select(record => record.ToReply())],
            Uploaded = status.IsUploaded,
            Deliveries = [.. status.Deliveries.Select(delivery => delivery.ToReply())],
            Wait = status.Wait is { } wait ? new(wait.Reason, Wire.Time(wait.Until)) : null,
        };

    public static ErrorReply ToReply(this SiteError error) =>
        new(error.Message, error.Remedy, Wire.Time(error.RetryAt), error.Code);

    public static RecordReply ToReply(this RequiredRecord record) =>
        new(
            record.Purpose,
            record.Name,
            record.Type,
            record.Value,
            record.Found,
            record.Current,
            record.Code,
            record.Remedy
        );

    public static FindingReply ToReply(this Finding finding) =>
        new(Wire.Word(finding.Severity), finding.Topic, finding.Message, finding.Remedy);

    private static DeliveryReply ToReply(this DeliveryStatus delivery) =>
        new(
            delivery.Target,
            Wire.Word(delivery.State),
            delivery.Serial,
            delivery.Error?.Message,
            delivery.Error?.Remedy,
            Wire.Time(delivery.Error?.RetryAt),
            delivery.Event
        );
}
