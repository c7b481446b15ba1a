using System.Net;
using Certwright.Dns.Standalone.Wire;
using Certwright.Listening;
using Microsoft.Extensions.Logging;

namespace Certwright.Dns.Standalone;

/// <summary>
/// It listens from its first use until it is disposed: a resolver that once finds a zone dead avoids it for a while.
/// </summary>
[Plugin(
    "acme-dns-01-standalone",
    PluginKind.Dns01,
    Options = typeof(StandaloneOptions),
    Description = "Answers dns-01 itself, as the name server of one zone that tenants point a CNAME into."
)]
internal sealed partial class DnsStandalone(StandaloneOptions options, IProofBoard board, ILogger logger)
    : StandaloneResponder(board, options.ParseListen()),
        IChallengeResponder,
        IZoneLister,
        IChallengeTraits
{
    private readonly ZoneApex _zone = options.ToFacts();

    public ChallengeTraits Traits { get; } = options.ApplyTo(new() { NeedsZone = false });

    protected override string Setting => "the listen option";

    protected override string Alternative =>
        "name this machine's public address in it (systemd-resolved holds port 53 on loopback)";

    public async Task StartAsync(ResponderStart start, CancellationToken cancellationToken)
    {
        if (Port.HoldPermanently() is not null)
        {
            // Only a process that shares our board can serve a value made up here.
            var value = Guid.NewGuid().ToString("N");
            var trial = new Challenge
            {
                Type = ChallengeTypes.Dns01,
                Name = DomainName.Parse("trial.invalid"),
                Token = value,
                Value = value,
                RecordName = _zone.Name,
                Zone = _zone.Name,
            };
            await SetAsync(trial, cancellationToken).ConfigureAwait(false);
            await RemoveAsync(trial, CancellationToken.None).ConfigureAwait(false);
        }
    }

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        Port.HoldPermanently();
        return Task.FromResult<IReadOnlyList<string>>([_zone.Name]);
    }

    public override Task SetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        if (!_zone.Holds(challenge.RecordName ?? ""))
        {
            return Task.FromException(
                new CertwrightException(
                    $"{challenge.RecordName} does not lead into {_zone.Name}, the only zone that this responder serves."
                )
                {
                    Remedy = "Publish the CNAME that `certwright dns records` shows for the site.",
                }
            );
        }

        Port.HoldPermanently();
        return base.SetAsync(challenge, cancellationToken);
    }

    protected override IAsyncDisposable Listen(IPEndPoint endpoint) => new DnsListener(endpoint, AnswerAsync, logger);

    protected override async Task<bool> IsServedAsync(
        Stream connection,
        Challenge challenge,
        CancellationToken cancellationToken
    )
    {
        int[] header = [1, 0, 1, 0, 0, 0];
        byte[] query =
        [
            .. header.SelectMany(DnsReply.Short),
            .. DnsReply.Name(challenge.RecordName!),
            .. DnsReply.Short((int)RecordType.Txt),
            .. DnsReply.Short(DnsQuery.Internet),
        ];
        await DnsListener.WriteMessageAsync(connection, query, cancellationToken).ConfigureAwait(false);
        var reply = await DnsListener
            .ReadMessageAsync(connection, ushort.MaxValue, cancellationToken)
            .ConfigureAwait(false);
        return reply.AsSpan().IndexOf(DnsReply.Text(challenge.Value)) >= 0;
    }

    [LoggerMessage(LogLevel.Warning, "The challenges for {Name} could not be read, so the query got SERVFAIL.")]
    private static partial void LogLookupFailed(ILogger logger, string name, Exception exception);

    private async Task<DnsReply> AnswerAsync(DnsQuery query, CancellationToken cancellationToken)
    {
        try
        {
            return await new ChallengeZone(_zone, LookUpAsync)
                .AnswerAsync(query, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            LogLookupFailed(logger, query.Name, e);
            return new(ReplyCode.ServerFailure);
        }
    }
}
