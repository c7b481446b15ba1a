namespace Certwright.Cli.Diagnostics;

internal sealed class DnsRecordsCommand : CliCommand
{
    private readonly Option<DomainName> _subject = Flags.Subject(
        "The site whose names the records are for.",
        required: true
    );

    public DnsRecordsCommand()
        : base(
            "records",
            "Print the CAA, delegation, dns-account-01 and dns-persist-01 records of a site. It creates no account.",
            "dns records --subject example.com"
        ) => Add(_subject);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        session.RequireConfig();
        var site = await session.RequireSiteAsync(session.Get(_subject)!, cancellationToken);
        var records = await session.Engine.GetDnsRecordsAsync(site.Subject.Value, cancellationToken);
        session.Terminal.Result(
            records.ToJson(record => new JsonObject
            {
                ["purpose"] = record.Purpose,
                ["name"] = record.Name,
                ["type"] = record.Type,
                ["value"] = record.Value,
                ["note"] = record.Note,
            }),
            records
                .GroupBy(record => $"; {record.Purpose}: {record.Note}")
                .SelectMany(group => group.Select(record => record.ToString()).Prepend(group.Key).Append(""))
                .Select(Harmless.Line)
                .DefaultIfEmpty("; The site has only IP addresses, which have no records.")
        );
        return ExitCode.Done;
    }
}
