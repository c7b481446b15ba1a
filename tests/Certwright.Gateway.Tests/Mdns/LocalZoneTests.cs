using Certwright.Gateway.Mdns;
using Makaretu.Dns;

namespace Certwright.Gateway.Tests.Mdns;

public sealed class LocalZoneTests
{
    private const DnsClass FlushesCaches = (DnsClass)0x8001;

    private readonly LocalZone _zone = new(
        [DomainName.Parse("tv.den.local"), DomainName.Parse("*.box.local")],
        [IPAddress.Parse("192.0.2.1")],
        8443
    );

    [Fact]
    public void A_type_that_the_name_lacks_is_denied_so_that_nobody_waits_for_it()
    {
        var denial = Assert.IsType<NSECRecord>(Assert.Single(Ask("tv.den.local", DnsType.AAAA).Answers));

        Assert.Equal([DnsType.A], denial.Types);
    }

    [Theory]
    [InlineData("any.box.local", 1)]
    [InlineData("box.local", 0)]
    [InlineData("two.deep.box.local", 0)]
    [InlineData("*.box.local", 0)]
    public void A_wildcard_answers_for_one_label(string name, int answers) =>
        Assert.Equal(answers, Ask(name, DnsType.A).Answers.Count);

    [Fact]
    public void Browsing_gives_all_that_is_needed_to_connect()
    {
        var reply = Ask("_https._tcp.local", DnsType.PTR);

        var pointer = Assert.IsType<PTRRecord>(Assert.Single(reply.Answers));
        Assert.Equal(["tv.den", "_https", "_tcp", "local"], pointer.DomainName.Labels);
        Assert.Equal(DnsClass.IN, pointer.Class);
        Assert.Equal(8443, reply.AdditionalRecords.OfType<SRVRecord>().Single().Port);
        Assert.Equal(["path=/"], reply.AdditionalRecords.OfType<TXTRecord>().Single().Strings);
        Assert.Equal(FlushesCaches, reply.AdditionalRecords.OfType<ARecord>().Single().Class);
        Assert.Equal((0, 0), (reply.Id, reply.Questions.Count));
    }

    [Theory]
    [InlineData(60, 0)]
    [InlineData(59, 1)]
    public void What_the_asker_knows_for_half_its_life_is_not_repeated(int secondsLeft, int answers)
    {
        var known = Ask("_https._tcp.local", DnsType.PTR).Answers[0];
        known.TTL = TimeSpan.FromSeconds(secondsLeft);

        Assert.Equal(answers, Ask("_https._tcp.local", DnsType.PTR, known: known).Answers.Count);
    }

    [Fact]
    public void An_ordinary_resolver_gets_its_id_and_question_back_with_a_plain_short_lived_record()
    {
        var reply = Ask("tv.den.local", DnsType.A, oneShot: true);

        Assert.Equal((77, 1), (reply.Id, reply.Questions.Count));
        Assert.Equal((DnsClass.IN, 10), (reply.Answers[0].Class, reply.Answers[0].TTL.TotalSeconds));
    }

    [Fact]
    public void Whatever_parses_as_a_query_is_answered_or_ignored_without_an_exception()
    {
        var query = new Message { Answers = Ask("_https._tcp.local", DnsType.PTR).AdditionalRecords };
        query.Questions.Add(new() { Name = "_https._tcp.local", Type = DnsType.ANY });
        query.Questions.Add(new() { Name = "any.box.local", Type = DnsType.A });
        var (random, answered) = (new Random(1), 0);
        for (var round = 0; round < 3000; round++)
        {
            var packet = query.ToByteArray();
            packet[random.Next(packet.Length)] = (byte)random.Next(256);
            if (MdnsSocket.Parse(packet, packet.Length) is { } damaged)
            {
                answered += Math.Sign(_zone.Answer(damaged, oneShot: round % 2 == 0).Answers.Count);
            }
        }

        Assert.InRange(answered, 1, 2999);
    }

    private Message Ask(string name, DnsType type, bool oneShot = false, params ResourceRecord[] known)
    {
        var query = new Message
        {
            Id = 77,
            Questions =
            {
                new() { Name = name, Type = type },
            },
            Answers = [.. known],
        };
        return (Message)new Message().Read(_zone.Answer(query, oneShot).ToByteArray());
    }
}
