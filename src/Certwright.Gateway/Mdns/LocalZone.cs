using System.Net;
using System.Net.Sockets;
using Certwright.Gateway.Routing;
using Makaretu.Dns;
using DnsName = Makaretu.Dns.DomainName;

namespace Certwright.Gateway.Mdns;

/// <summary>The records of the sites under <c>.local</c>, as one link sees them (RFC 6762 and RFC 6763).</summary>
internal sealed class LocalZone(IReadOnlyList<DomainName> names, IReadOnlyList<IPAddress> addresses, int port)
{
    public const string Suffix = ".local";

    private const int MaxLabel = 63;
    private const int MaxAdditional = 32;

    // On a record, it says that no other host has one of this name and type. On a question, it asks for a unicast
    // reply.
    private const DnsClass TopBit = (DnsClass)0x8000;
    private const DnsClass Unique = DnsClass.IN | TopBit;

    private static readonly TimeSpan Life = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan OneShotLife = TimeSpan.FromSeconds(10);
    private static readonly DnsName Service = new("_https._tcp.local");
    private static readonly DnsName ServiceTypes = new("_services._dns-sd._udp.local");

    public static bool Holds(DomainName name) => name.Value.EndsWith(Suffix, StringComparison.Ordinal);

    public static bool WantsUnicast(Message query) => query.Questions.TrueForAll(asked => asked.Class.HasFlag(TopBit));

    /// <summary>One message for each name. A goodbye takes the records back (RFC 6762, section 10.1).</summary>
    public IEnumerable<Message> Announce(bool goodbye)
    {
        foreach (var name in names.Where(name => !name.IsWildcard))
        {
            var message = new Message { QR = true, AA = true };
            message.Answers.AddRange([.. AddressesOf(name.Value), .. ServiceOf(name)]);
            message.Answers.ForEach(record => record.TTL = goodbye ? TimeSpan.Zero : Life);
            yield return message;
        }
    }

    /// <summary>The reply, whose answers are empty when there is nothing to say.</summary>
    /// <param name="query">What was asked.</param>
    /// <param name="oneShot">
    /// Whether it is from an ordinary resolver, which needs an ordinary reply (section 6.7).
    /// </param>
    public Message Answer(Message query, bool oneShot)
    {
        var known = query.Answers.Where(record => record.TTL >= Life / 2).ToList();
        var reply = oneShot ? query.CreateResponse() : new Message { QR = true };
        reply.AA = true;
        reply.Answers = [.. query.Questions.SelectMany(AnswersTo).Distinct().Except(known)];
        reply.AdditionalRecords = [.. reply.Answers.SelectMany(NeededWith).Except(reply.Answers).Take(MaxAdditional)];
        foreach (var record in reply.Answers.Concat(reply.AdditionalRecords))
        {
            record.TTL = oneShot ? OneShotLife : Life;
            record.Class = oneShot ? DnsClass.IN : record.Class;
        }

        return reply;
    }

    private IEnumerable<ResourceRecord> AnswersTo(Question question)
    {
        var all = RecordsAt(question.Name);
        var asked = all.FindAll(record => record.Type == question.Type || question.Type == DnsType.ANY);
        return asked.Count > 0 ? asked : all.OfType<NSECRecord>();
    }

    private IEnumerable<ResourceRecord> NeededWith(ResourceRecord answer) =>
        answer switch
        {
            PTRRecord pointer when pointer.Name == Service => RecordsAt(pointer.DomainName)
                .SelectMany(record => NeededWith(record).Prepend(record)),
            SRVRecord service => RecordsAt(service.Target),
            AddressRecord => RecordsAt(answer.Name),
            _ => [],
        };

    private List<ResourceRecord> RecordsAt(DnsName owner)
    {
        if (owner == ServiceTypes)
        {
            return names.Count > 0 ? [new PTRRecord { Name = ServiceTypes, DomainName = Service }] : [];
        }

        if (owner.BelongsTo(Service))
        {
            return [.. names.SelectMany(ServiceOf).Where(record => record.Name == owner)];
        }

        if (HostPattern.NameOf(owner.ToString()) is not { } host || !names.Any(name => name.Covers(host)))
        {
            return [];
        }

        // Without word that the other types do not exist, a phone waits for them (RFC 6762, section 6.1).
        var records = AddressesOf(owner).ToList();
        List<DnsType> types = [.. records.Select(record => record.Type).Distinct().Order()];
        return
        [
            .. records,
            new NSECRecord
            {
                Name = owner,
                Class = Unique,
                NextOwnerName = owner,
                Types = types,
            },
        ];
    }

    private IEnumerable<ResourceRecord> AddressesOf(DnsName host) =>
        addresses.Select<IPAddress, ResourceRecord>(address =>
            address.AddressFamily == AddressFamily.InterNetwork
                ? new ARecord
                {
                    Name = host,
                    Class = Unique,
                    Address = address,
                }
                : new AAAARecord
                {
                    Name = host,
                    Class = Unique,
                    Address = address,
                }
        );

    private IEnumerable<ResourceRecord> ServiceOf(DomainName name)
    {
        var label = name.Value[..^Suffix.Length];
        if (name.IsWildcard || label.Length > MaxLabel)
        {
            yield break;
        }

        var instance = new DnsName([label, .. Service.Labels]);
        yield return new PTRRecord { Name = Service, DomainName = instance };
        yield return new SRVRecord
        {
            Name = instance,
            Class = Unique,
            Target = name.Value,
            Port = (ushort)port,
        };
        yield return new TXTRecord
        {
            Name = instance,
            Class = Unique,
            Strings = ["path=/"],
        };
    }
}
