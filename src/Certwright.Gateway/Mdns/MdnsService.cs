using System.Net.NetworkInformation;
using System.Net.Sockets;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Certwright.Gateway.Mdns;

/// <summary>While <c>mdns</c> is enabled, keeps a responder up to date with the sites and the networks.</summary>
internal sealed partial class MdnsService(LiveRoutes routes, CertwrightEngine engine, IHostApplicationLifetime lifetime)
    : AfterStartService(lifetime)
{
    private const int MaxNames = 100;

    private static readonly TimeSpan LookEvery = TimeSpan.FromSeconds(3);

    private readonly ILogger _logger = engine.Reporter.Logs.CreateLogger("Certwright.Gateway");

    protected override async Task RunAsync(CancellationToken stop)
    {
        await foreach (var table in routes.FollowAsync(stop).ConfigureAwait(false))
        {
            try
            {
                await (table.AnswersMdns ? AnswerAsync(stop) : Task.CompletedTask).ConfigureAwait(false);
            }
            catch (SocketException e)
            {
                engine.Reporter.Warn(
                    $"mDNS is off, because UDP port {MdnsSocket.Port} cannot be shared: {e.Message}. "
                        + "Stop the program that holds it, and restart."
                );
            }
        }
    }

    private async Task AnswerAsync(CancellationToken stop)
    {
        var responder = new MdnsResponder(engine.Time);
        await using var closing = responder.ConfigureAwait(false);
        while (routes.Table.AnswersMdns)
        {
            try
            {
                var names = await NamesAsync(stop).ConfigureAwait(false);
                if (await responder.OfferAsync(names, engine.Endpoints.Https, stop).ConfigureAwait(false))
                {
                    var listed = string.Join(", ", names.Select(name => name.Value).DefaultIfEmpty("no name yet"));
                    LogAnswering(listed);
                }
            }
            catch (Exception e) when (e is CertwrightException or NetworkInformationException)
            {
                engine.Reporter.WarnOnce($"mDNS goes on with the names and addresses that it has. {e.Message}");
            }

            await Task.Delay(LookEvery, engine.Time, stop).ConfigureAwait(false);
        }
    }

    private async Task<List<DomainName>> NamesAsync(CancellationToken stop)
    {
        var names = await engine
            .Sites.FindAsync(new() { Text = LocalZone.Suffix }, stop)
            .SelectMany(site => site.Altnames.Where(LocalZone.Holds))
            .Take(MaxNames + 1)
            .ToListAsync(stop)
            .ConfigureAwait(false);
        if (names.Count > MaxNames)
        {
            engine.Reporter.WarnOnce($"mDNS answers for only the first {MaxNames} names under .local.");
            names.RemoveAt(MaxNames);
        }

        return names;
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "Answering mDNS for {Names}.")]
    private partial void LogAnswering(string names);
}
