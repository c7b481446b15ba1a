using System.Net;
using System.Net.Sockets;
using ARSoft.Tools.Net.Dns;
using ARSoft.Tools.Net.Dns.DynamicUpdate;

namespace Certwright.Dns.Rfc2136;

/// <summary>
/// Sends signed messages over TCP, and gives only replies that are signed in turn (RFC 8945, section 5.4).
/// </summary>
internal sealed class SignedExchange(Rfc2136Options options) : IDisposable
{
    private const int TimeoutMilliseconds = 20_000;

    private static readonly TimeSpan Fudge = TimeSpan.FromMinutes(5);

    // Servers cap their TCP clients and waiting updates, and drop the rest.
    private readonly SemaphoreSlim _slots = new(8);

    /// <summary>What every error starts with.</summary>
    public string Peer => $"RFC 2136: {options.Server}";

    public Task<DnsMessage> QueryAsync(
        ARSoft.Tools.Net.DomainName name,
        RecordType type,
        CancellationToken cancellationToken
    )
    {
        var query = new DnsMessage { IsQuery = true, Questions = [new(name, type, RecordClass.INet)] };
        return SendAsync(query, client => client.SendMessageAsync(query, cancellationToken), cancellationToken);
    }

    public Task<DnsUpdateMessage> UpdateAsync(DnsUpdateMessage update, CancellationToken cancellationToken) =>
        SendAsync(update, client => client.SendUpdateAsync(update, cancellationToken), cancellationToken);

    public void Dispose() => _slots.Dispose();

    private async Task<T> SendAsync<T>(T message, Func<DnsClient, Task<T?>> send, CancellationToken cancellationToken)
        where T : DnsMessageBase
    {
        await _slots.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var server = options.ParseServer()!;
            using var client = new DnsClient(
                await ResolveAsync(server.Host, cancellationToken).ConfigureAwait(false),
                [new TcpClientTransport(server.Port)],
                true,
                TimeoutMilliseconds
            );

            // The library checks the reply's time against the system's clock, so that one signs too.
            var now = TimeProvider.System.GetUtcNow().UtcDateTime;
            message.TSigOptions = new(
                options.ParseKeyName()!,
                options.ParseAlgorithm(),
                now,
                Fudge,
                message.TransactionID,
                ReturnCode.NoError,
                null,
                Convert.FromBase64String(options.KeySecret)
            );
            var reply = await send(client).WaitAsync(cancellationToken).ConfigureAwait(false);
            cancellationToken.ThrowIfCancellationRequested();
            return Distrust(reply) is { } failure ? throw failure : reply!;
        }
        finally
        {
            _slots.Release();
        }
    }

    private CertwrightException? Distrust(DnsMessageBase? reply) =>
        reply switch
        {
            null => new($"{Peer} gave no reply.")
            {
                Remedy = "Check the server option, and that this machine can reach that port over TCP.",
            },
            { TSigOptions: { Error: ReturnCode.BadTime } or { ValidationResult: ReturnCode.BadTime } } => new(
                $"{Peer} and this machine disagree on the time by more than five minutes (BADTIME)."
            )
            {
                Remedy = "Set both clocks, by NTP.",
            },
            { TSigOptions.Error: not ReturnCode.NoError and var error } => new(
                $"{Peer} refused the TSIG key {options.KeyName} ({ExplainTsig(error)})."
            )
            {
                Remedy =
                    "Make keyName, keyAlgorithm and keySecret match the server's key, "
                    + "which needs permission to update TXT records.",
            },
            { TSigOptions.ValidationResult: ReturnCode.NoError } => null,
            _ => new(
                $"{Peer} gave a reply ({reply.ReturnCode}) that is not signed with the key {options.KeyName}, "
                    + "so it cannot be believed."
            )
            {
                Remedy =
                    "Check that the server option names the primary itself, with no forwarder or proxy on the way.",
            },
        };

    private async Task<IPAddress[]> ResolveAsync(string host, CancellationToken cancellationToken)
    {
        try
        {
            return await System.Net.Dns.GetHostAddressesAsync(host, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (e is SocketException or ArgumentException)
        {
            throw new CertwrightException($"{Peer} has no address: {e.Message}", e)
            {
                Remedy = "Check the server option, or give an IP address.",
            };
        }
    }

    private static string ExplainTsig(ReturnCode error) =>
        error == ReturnCode.BadKey
            ? "BADKEY: it knows no key of this name and algorithm"
            : "BADSIG: the secret differs";
}
