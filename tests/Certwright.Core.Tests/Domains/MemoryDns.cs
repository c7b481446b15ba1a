using System.Collections.Concurrent;
using System.Net;
using Certwright.Dns;

namespace Certwright.Core.Tests.Domains;

/// <summary>A name server in memory, in which a name does not exist until it is given a record.</summary>
internal sealed class MemoryDns
{
    private readonly ConcurrentDictionary<string, Dictionary<RecordType, string[]>> _names = new();
    private readonly ConcurrentDictionary<(string, RecordType?), bool> _failing = new();
    private int _queries;

    public int Queries => Volatile.Read(ref _queries);

    public Action<string> Asked { get; set; } = _ => { };

    /// <summary>Replaces all of the name's records.</summary>
    public void Set(string name, RecordType type, params string[] values) => _names[name] = new() { [type] = values };

    public void Point(string name, string address) => Set(name, RecordType.A, address);

    public void Clear(string name) => _names.TryRemove(name, out _);

    /// <summary>Answers SERVFAIL for the name: to one type of query, or to all.</summary>
    public void Fail(string name, RecordType? type = null) => _failing[(name, type)] = true;

    public void Recover() => _failing.Clear();

    public string AliasOf(string name) => ValuesOf(name, RecordType.Cname).FirstOrDefault();

    public string[] AddressesOf(string name) =>
        AliasOf(name) is { } alias ? AddressesOf(alias) : ValuesOf(name, RecordType.A);

    public Task<DnsAnswer> AnswerAsync(IPEndPoint server, string name, RecordType type, CancellationToken token)
    {
        Interlocked.Increment(ref _queries);
        Asked(name);
        if (_failing.ContainsKey((name, null)) || _failing.ContainsKey((name, type)))
        {
            return Task.FromResult(new DnsAnswer { Failure = "answered SERVFAIL" });
        }

        return Task.FromResult(
            new DnsAnswer
            {
                Authoritative = true,
                NoSuchName = !_names.ContainsKey(name),
                Alias = AliasOf(name),
                Values = ValuesOf(name, type),
            }
        );
    }

    private string[] ValuesOf(string name, RecordType type) =>
        _names.GetValueOrDefault(name)?.GetValueOrDefault(type) ?? [];
}
