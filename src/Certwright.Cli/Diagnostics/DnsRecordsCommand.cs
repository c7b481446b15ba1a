using Certwright.Cli.Sites;

namespace Certwright.Cli.Diagnostics;

internal sealed class DnsRecordsCommand : CliCommand
{
    private readonly Option<DomainName> _subject = Flags.Subject(
        "The site whose names the records are for.",
        required: true
    );
    private readonly Option<string> _tenant = Claims.TenantFlag();

    public DnsRecordsCommand()
        : base(
            "records",
            "Print the DNS records that a site needs, and optional ones such as CAA. It creates no account.",
            "dns records --subject example.com"
        )
    {
        Add(_subject);
        Add(_tenant);
    }

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        session.RequireConfig();
        var subject = session.Get(_subject)!;
        var status = await Claims.RequireAsync(session, subject, session.Get(_tenant), cancellationToken);
        var optional =
            status.Stage == SiteStage.Unverified
                ? []
                : await session.Engine.GetDnsRecordsAsync(subject.Value, cancellationToken);
        var records = Merge(status.Records, optional);
        session.Terminal.Result(
            records.ToJson(Describe),
            records
                .Select(record => record.Suggested)
                .GroupBy(record => $"; {record.Purpose}: {record.Note}")
                .SelectMany(group => group.Select(record => record.ToString()).Prepend(group.Key).Append(""))
                .Select(Harmless.Line)
                .DefaultIfEmpty("; The site has only IP addresses, which have no records.")
        );
        return ExitCode.Done;
    }

    /// <summary>The required records first. A delegation that is in both lists is shown once.</summary>
    private static List<Shown> Merge(IReadOnlyList<RequiredRecord> required, IReadOnlyList<SuggestedRecord> optional)
    {
        var others = required.Where(record => !optional.Any(other => IsSame(record, other) && other.Value is not null));
        var suggested = optional.Where(other => !others.Any(record => IsSame(record, other)));
        return
        [
            .. others.Select(record => new Shown(AsSuggested(record), record)),
            .. suggested.Select(other => new Shown(other, required.FirstOrDefault(record => IsSame(record, other)))),
        ];

        static bool IsSame(RequiredRecord record, SuggestedRecord other) =>
            record.Name == other.Name && record.Type == other.Type;
    }

    private static SuggestedRecord AsSuggested(RequiredRecord record)
    {
        var value = record.Type is "CNAME" or "ALIAS" ? $"{record.Value}." : record.Value;
        return new(record.Purpose, record.Name, record.Type, value, record.Remedy ?? "Nothing more is needed.");
    }

    private static JsonObject Describe(Shown record) =>
        new()
        {
            ["purpose"] = record.Suggested.Purpose,
            ["name"] = record.Suggested.Name,
            ["type"] = record.Suggested.Type,
            ["value"] = record.Required is { Purpose: not "delegation" } given ? given.Value : record.Suggested.Value,
            ["note"] = record.Suggested.Note,
            ["found"] = record.Required?.Found,
            ["current"] = record.Required?.Current.ToJson(text => text),
            ["code"] = record.Required?.Code,
        };

    /// <param name="Suggested">As a line of a zone file has it.</param>
    /// <param name="Required">Null for a record that the site can do without, which is not looked up.</param>
    private sealed record Shown(SuggestedRecord Suggested, RequiredRecord? Required);
}
