using Certwright.Cli.Certificates;
using Certwright.Tenants;

namespace Certwright.Cli.Sites;

/// <summary>For the commands that also work on a tenant's claim, which is not yet a site.</summary>
internal static class Claims
{
    public static Option<string> TenantFlag() =>
        Flags.Text("--tenant", "ID", "Which tenant is meant, if several have asked for the name.");

    public static ValueTask<bool> AnyAsync(Session session, SiteQuery query, CancellationToken cancellationToken) =>
        session.Engine.Config.Latest.Defaults.Onboarding?.Ownership == true
            ? session.Engine.ListAsync(query, cancellationToken).AnyAsync(IsClaim, cancellationToken)
            : new(false);

    public static TenantSites ViewOf(Session session, string? tenant) =>
        session.Engine.ViewOf(string.IsNullOrEmpty(tenant) ? Caller.Operator : new(tenant));

    /// <summary>The site or claim with that subject, and its DNS records.</summary>
    public static async Task<SiteStatus> RequireAsync(
        Session session,
        DomainName subject,
        string? tenant,
        CancellationToken cancellationToken
    )
    {
        await session.Engine.Config.GetAsync(cancellationToken);
        try
        {
            return await ViewOf(session, tenant).GetAsync(subject.Value, cancellationToken);
        }
        catch (RefusedException e) when (e.Kind == RefusalKind.NotFound)
        {
            throw string.IsNullOrEmpty(tenant)
                ? await session.UnknownSiteAsync(subject, cancellationToken)
                : new UsageException($"That tenant has no site or claim {subject}.") { Remedy = "Leave --tenant out." };
        }
    }

    public static void Report(Session session, SiteStatus status)
    {
        var json = ListCommand.Describe(status);
        json["records"] = status.Records.ToJson(Describe);
        session.Terminal.Result(json, Lines(status));
    }

    private static bool IsClaim(SiteStatus status) => status.Stage == SiteStage.Unverified;

    private static JsonObject Describe(RequiredRecord record) =>
        new()
        {
            ["purpose"] = record.Purpose,
            ["name"] = record.Name,
            ["type"] = record.Type,
            ["value"] = record.Value,
            ["found"] = record.Found,
            ["current"] = record.Current.ToJson(text => text),
            ["code"] = record.Code,
            ["remedy"] = record.Remedy,
        };

    private static IEnumerable<string> Lines(SiteStatus status)
    {
        yield return $"{status.Site.Subject} is {status.Stage.Word()}.";
        if (status.LastError is { } error)
        {
            yield return error.ToString();
        }

        var rows = status.Records.Select(Row).Prepend(["PURPOSE", "NAME", "TYPE", "VALUE", "FOUND"]);
        foreach (var line in status.Records.Count == 0 ? [] : Formats.Table(rows).Prepend(""))
        {
            yield return line;
        }
    }

    private static string?[] Row(RequiredRecord record) =>
        [record.Purpose, record.Name, record.Type, record.Value, record.Found ? "yes" : "no"];
}
