using System.Net;
using System.Security.Cryptography;

namespace Certwright.Lab;

/// <summary>An authoritative BIND that never recurses, whose zones can be updated with one TSIG key.</summary>
public sealed class Bind : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private LoopbackRelay[] _relays;
    private ServerProcess _process;
    private int _namedPort;

    private Bind() { }

    public int Port { get; private init; }

    /// <summary>The first address, as host:port.</summary>
    public string Server { get; private init; }

    public string KeyName { get; } = "test-key";

    public string KeyAlgorithm { get; } = "hmac-sha256";

    /// <summary>The TSIG secret, in base64.</summary>
    public string KeySecret { get; } = Convert.ToBase64String(RandomNumberGenerator.GetBytes(32));

    public string Log => _process.Log;

    /// <summary>
    /// Serves <paramref name="zones"/>: each origin with its records in zone file syntax. A zone without an SOA is
    /// given one, and the name server <c>ns</c> at the first address. For a second server that delegations can point
    /// to, give <paramref name="addresses"/> such as 127.0.0.2, and the first server's <paramref name="port"/>.
    /// </summary>
    public static async Task<Bind> StartAsync(
        IReadOnlyDictionary<string, string> zones,
        string[] addresses = null,
        int? port = null
    )
    {
        addresses ??= ["127.0.0.1"];
        if (!addresses.Select(IPAddress.Parse).All(IPAddress.IsLoopback))
        {
            throw new ArgumentException("Tests may listen on loopback only.", nameof(addresses));
        }

        port ??= Ports.Next();
        var bind = new Bind { Port = port.Value, Server = $"{addresses[0]}:{port}" };
        bind._namedPort = addresses.Contains("127.0.0.1") ? port.Value : Ports.Next();
        bind._process = await ServerProcess.StartAsync(
            "named",
            ["-g", "-4", "-n", "1", "-c", bind.WriteConfig(zones, addresses[0])]
        );
        await bind._process.WaitForLogAsync(" running\n");
        if (bind._process.CountInLog("not loaded due to errors") > 0)
        {
            bind._process.Kill();
            throw new InvalidOperationException($"BIND refused a zone:\n{bind.Log}");
        }

        var named = new IPEndPoint(IPAddress.Loopback, bind._namedPort);
        bind._relays =
        [
            .. addresses
                .Except(["127.0.0.1"])
                .Select(address => new LoopbackRelay(new IPEndPoint(IPAddress.Parse(address), port.Value), named)),
        ];
        return bind;
    }

    /// <summary>
    /// Every record of the zone but its SOA, whose serial moves: sorted lines such as
    /// <c>a.example.com. 60 IN TXT "x"</c>.
    /// </summary>
    public async Task<string[]> DumpAsync(string zone)
    {
        var transfer = await Shell.RunAsync(
            "dig",
            ["@127.0.0.1", "-p", $"{_namedPort}", "+noall", "+answer", "+time=60", "-q", zone, "-t", "AXFR"]
        );
        var records = transfer
            .EnsureSuccess()
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => line.Split([' ', '\t'], 5, StringSplitOptions.RemoveEmptyEntries))
            .ToLookup(fields => fields is [_, _, _, "SOA", _]);
        return records[true].Any()
            ? [.. records[false].Select(fields => string.Join(' ', fields)).Order(StringComparer.Ordinal)]
            : throw new InvalidOperationException($"BIND does not serve {zone}: {transfer.Output}");
    }

    /// <summary>Sends nsupdate commands, such as <c>update add a.example.com. 60 TXT "x"</c>, as one update.</summary>
    public async Task UpdateAsync(string zone, params string[] commands)
    {
        var script =
            $"server 127.0.0.1 {_namedPort}\nkey {KeyAlgorithm}:{KeyName} {KeySecret}\nzone "
            + $"{zone}\n{string.Join('\n', commands)}\nsend\n";
        (await Shell.RunAsync("nsupdate", ["-v"], stdin: script)).EnsureSuccess();
    }

    public async ValueTask DisposeAsync()
    {
        Array.ForEach(_relays, relay => relay.Dispose());
        await _process.DisposeAsync();
        _folder.Dispose();
    }

    private string WriteConfig(IReadOnlyDictionary<string, string> zones, string address)
    {
        var statements = zones.Select(
            (zone, index) =>
            {
                var head = zone.Value.Contains("SOA", StringComparison.Ordinal)
                    ? ""
                    : $"@ SOA ns hostmaster 1 3600 600 86400 1\n@ NS ns\nns A {address}\n";
                var file = _folder.Write($"{index}.zone", $"$TTL 60\n{head}{zone.Value}\n");
                return $$"""zone "{{zone.Key}}" { type primary; file "{{file}}"; allow-update { key {{KeyName}}; }; };""";
            }
        );
        return _folder.Write(
            "named.conf",
            $$"""
            options {
              directory "{{_folder.Path}}";
              listen-on port {{_namedPort}} { 127.0.0.1; };
              listen-on-v6 { none; };
              recursion no; notify no; dnssec-validation no; pid-file none; session-keyfile none;
              allow-transfer { 127.0.0.1; };
              check-integrity no;
            };
            controls { };
            key {{KeyName}} { algorithm {{KeyAlgorithm}}; secret "{{KeySecret}}"; };
            {{string.Join('\n', statements)}}
            """
        );
    }
}
