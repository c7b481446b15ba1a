using System.Net;
using Certwright.PluginSdk;

namespace Certwright.Dns.DuckDns;

[Plugin(
    "acme-dns-01-duckdns",
    PluginKind.Dns01,
    Options = typeof(DuckDnsOptions),
    Description = "Publishes dns-01 challenges in Duck DNS, one at a time."
)]
internal sealed class DuckDnsProvider(DuckDnsOptions options, HttpClient http, TimeProvider time)
    : IChallengeHandler,
        IChallengeTraits,
        IZoneLister
{
    private readonly ApiClient _api = new(
        http,
        time,
        new()
        {
            Name = "Duck DNS",
            BaseUrl = options.BaseUrl ?? "https://www.duckdns.org/update",
            Permission = "to be the token of the account that owns this name",
            Secrets = [options.Token],

            // A refusal gives no reason, and may come with status 200.
            Classify = reply =>
                reply.Text.Split('\n')[0].Trim() switch
                {
                    "KO" => ApiOutcome.Denied,
                    not "OK" when reply.Status is HttpStatusCode.OK => ApiOutcome.Failed,
                    _ => null,
                },
        }
    );

    // The time to live is fixed at a minute, so for that long the CA's resolver may remember the previous value.
    public ChallengeTraits Traits { get; } =
        options.ApplyTo(
            new()
            {
                OneAtATime = true,
                CanRead = false,
                WriteScope = WriteScope.Zone,
                PropagationDelay = TimeSpan.FromMinutes(1),
            }
        );

    // There is no list to ask for. A registered name and all below it share one value, so each is a zone.
    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        cancellationToken.IsCancellationRequested
            ? Task.FromCanceled<IReadOnlyList<string>>(cancellationToken)
            : Task.FromResult<IReadOnlyList<string>>([
                .. query
                    .RecordNames.Select(LabelOf)
                    .OfType<string>()
                    .Distinct()
                    .Select(label => $"{label}.duckdns.org"),
            ]);

    public async Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        await _api.SendAsync(
                new(
                    HttpMethod.Get,
                    $"?domains={LabelOf(challenge)}&token={options.Token.Trim()}&txt={challenge.Value}"
                ),
                cancellationToken
            )
            .ConfigureAwait(false);

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        cancellationToken.IsCancellationRequested
            ? Task.FromCanceled<IReadOnlyList<string>>(cancellationToken)
            : Task.FromResult<IReadOnlyList<string>>([]);

    // Without txt, clear would erase the name's addresses.
    public async Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        await _api.SendAsync(
                new(HttpMethod.Get, $"?domains={LabelOf(challenge)}&token={options.Token.Trim()}&txt=&clear=true"),
                cancellationToken
            )
            .ConfigureAwait(false);

    private static string LabelOf(Challenge challenge) =>
        LabelOf(challenge.RecordName ?? "")
        ?? throw new CertwrightException(
            $"Duck DNS cannot hold the challenge for {challenge.Name}: its record is not under duckdns.org."
        )
        {
            Remedy = $"Add a CNAME from _acme-challenge.{challenge.Name.BaseName} to your duckdns.org name.",
        };

    private static string? LabelOf(string name) =>
        name.Split('.') is [.., { Length: > 0 } label, "duckdns", "org"] ? label : null;
}
