using System.Net;
using System.Net.Sockets;
using Makaretu.Dns;

namespace Certwright.Gateway.Mdns;

/// <summary>Answers and announces a set of names on every link, until it is disposed.</summary>
internal sealed class MdnsResponder : IAsyncDisposable
{
    private const int MaxQuestions = 32;
    private const int MaxRepliesPerSecond = 200;

    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource _stop = new();
    private readonly List<MdnsSocket> _sockets = [new(AddressFamily.InterNetwork)];
    private readonly TimeProvider _time;
    private readonly Task _answering;
    private volatile Offer _offer = new([], [], 0);

    /// <exception cref="SocketException">The port cannot be opened.</exception>
    public MdnsResponder(TimeProvider time)
    {
        _time = time;
        try
        {
            _sockets.Add(new(AddressFamily.InterNetworkV6));
        }
        catch (SocketException)
        {
            // The machine has no IPv6.
        }

        _answering = Task.WhenAll(_sockets.Select(AnswerAsync));
    }

    /// <summary>
    /// Puts the names in force, and announces them twice (RFC 6762, section 8.3). False when nothing changed.
    /// </summary>
    public async Task<bool> OfferAsync(IReadOnlyList<DomainName> names, IPEndPoint https, CancellationToken stop)
    {
        var (before, next) = (_offer, new Offer(names, Link.Reaching(https.Address), https.Port));
        if (before.ToString() == next.ToString())
        {
            return false;
        }

        _offer = next;
        _sockets.ForEach(socket => next.Links.ForEach(socket.Join));
        Announce(before with { Names = [.. before.Names.Except(names)] }, goodbye: true);
        Announce(next, goodbye: false);
        await Task.Delay(Second, _time, stop).ConfigureAwait(false);
        Announce(next, goodbye: false);
        return true;
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync().ConfigureAwait(false);
        await _answering.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Announce(_offer, goodbye: true);
        _sockets.ForEach(socket => socket.Dispose());
        _stop.Dispose();
    }

    // Replies go only to neighbours, so that nobody far away can aim them at a third party (RFC 6762, section 11).
    private static bool IsFromNeighbour(MdnsQuery query, Link link) =>
        query.IsMulticast || link.Networks.Any(network => network.Contains(query.From.Address));

    private void Announce(Offer offer, bool goodbye)
    {
        foreach (var link in offer.Links)
        {
            foreach (var message in offer.ZoneOn(link).Announce(goodbye))
            {
                _sockets.ForEach(socket => socket.Send(message, link));
            }
        }
    }

    private async Task AnswerAsync(MdnsSocket socket)
    {
        var (since, replies) = (_time.GetTimestamp(), 0);
        var multicast = new HashSet<(int Interface, ResourceRecord Record)>();
        while (true)
        {
            var query = await socket.ReceiveAsync(_stop.Token).ConfigureAwait(false);
            if (_time.GetElapsedTime(since) >= Second)
            {
                (since, replies) = (_time.GetTimestamp(), 0);
                multicast.Clear();
            }

            var offer = _offer;
            var isTooMuch = replies >= MaxRepliesPerSecond || query.Message.Questions.Count > MaxQuestions;
            var link = offer.Links.Find(link => link.Index == query.Interface);
            if (isTooMuch || link is null || !IsFromNeighbour(query, link))
            {
                continue;
            }

            var oneShot = query.From.Port != MdnsSocket.Port;
            var isUnicast = oneShot || !query.IsMulticast || LocalZone.WantsUnicast(query.Message);
            var reply = offer.ZoneOn(link).Answer(query.Message, oneShot);

            // A record is multicast once a second at most (section 6).
            reply.Answers.RemoveAll(record => !isUnicast && !multicast.Add((link.Index, record)));
            if (reply.Answers.Count > 0)
            {
                replies++;
                socket.Send(reply, link, isUnicast ? query.From : null);
            }
        }
    }

    private sealed record Offer(IReadOnlyList<DomainName> Names, List<Link> Links, int Port)
    {
        public LocalZone ZoneOn(Link link) => new(Names, link.Served, Port);

        public override string ToString() => $"{string.Join(' ', Names)}; {string.Join(", ", Links)}; {Port}";
    }
}
