using System.Net;
using System.Net.Sockets;

namespace Certwright.Listening;

/// <summary>
/// A plugin that posts its challenges to the board, and makes sure that some process answers them on its port.
/// </summary>
internal abstract class StandaloneResponder : IChallengeHandler, IChallengeListener, IAsyncDisposable
{
    private const int Attempts = 3;

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan ProbeTimeout = TimeSpan.FromSeconds(5);

    private readonly IProofBoard _board;
    private readonly IPEndPoint? _endpoint;

    /// <param name="board">Holds the pending challenges.</param>
    /// <param name="endpoint">Where to listen, or null when the host answers.</param>
    protected StandaloneResponder(IProofBoard board, IPEndPoint? endpoint)
    {
        _board = board;
        _endpoint = endpoint;
        Port = new SharedListener(() => Listen(endpoint!));
    }

    protected SharedListener Port { get; }

    /// <summary>The setting that moves the port.</summary>
    protected abstract string Setting { get; }

    /// <summary>What to do when another program must keep the port.</summary>
    protected abstract string Alternative { get; }

    public virtual async Task SetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        await _board.PostAsync(challenge, cancellationToken).ConfigureAwait(false);
        try
        {
            await EnsureAnsweredAsync(challenge, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (e is CertwrightException or OperationCanceledException)
        {
            await RemoveAsync(challenge, CancellationToken.None).ConfigureAwait(false);
            throw;
        }
    }

    public Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        _board.FindAsync(ProofQuery.For(challenge), cancellationToken);

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        Port.Release(challenge);
        return _board.WithdrawAsync(challenge, cancellationToken);
    }

    public Task StopListeningAsync(CancellationToken cancellationToken) => Port.CloseIfIdleAsync();

    public ValueTask DisposeAsync() => Port.DisposeAsync();

    /// <summary>Starts the server, or throws a <see cref="SocketException"/>.</summary>
    protected abstract IAsyncDisposable Listen(IPEndPoint endpoint);

    /// <summary>
    /// Asks whoever is at the other end of <paramref name="connection"/> for the response, as the CA would.
    /// </summary>
    protected abstract Task<bool> IsServedAsync(
        Stream connection,
        Challenge challenge,
        CancellationToken cancellationToken
    );

    /// <summary>Sends what the port's holder expects before a request.</summary>
    protected virtual Task IntroduceAsync(Socket connected, CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>Gives the values to answer a request with.</summary>
    protected async Task<IReadOnlyList<string>> LookUpAsync(ProofQuery place, CancellationToken cancellationToken)
    {
        var values = await _board.FindAsync(place, cancellationToken).ConfigureAwait(false);
        if (values.Count > 0)
        {
            Port.Served(place);
        }

        return values;
    }

    protected CertwrightException Explain(SocketException refusal) =>
        refusal.SocketErrorCode switch
        {
            SocketError.AddressAlreadyInUse => new(
                $"{_endpoint} is in use by a program that does not answer our challenges.",
                refusal
            )
            {
                Remedy =
                    $"Stop it, or set {Setting} to a free port and forward the CA's requests there, "
                    + $"or {Alternative}. Another Certwright process can answer only if it uses the same store.",
            },
            SocketError.AccessDenied => new($"This user may not listen on {_endpoint}.", refusal)
            {
                Remedy =
                    "Grant CAP_NET_BIND_SERVICE (AmbientCapabilities in a systemd unit), "
                    + $"or set {Setting} to a port above 1023 and forward the CA's requests there.",
            },
            _ => new($"Could not listen on {_endpoint}: {refusal.Message}.", refusal)
            {
                Remedy = $"Set {Setting} to an address of this machine.",
            },
        };

    private async Task EnsureAnsweredAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        // More than one attempt, since the other process may be giving the port up at this moment.
        for (var attempt = 1; _endpoint is not null && Port.Hold(challenge) is { } refusal; attempt++)
        {
            // A privileged `serve` may hold a port that this user may not, so a denial is worth asking about too.
            var mayBeHeld = refusal.SocketErrorCode is SocketError.AddressAlreadyInUse or SocketError.AccessDenied;
            if (attempt > Attempts || !mayBeHeld)
            {
                throw Explain(refusal);
            }

            if (await ProbeAsync(Sockets.Local(_endpoint), challenge, cancellationToken).ConfigureAwait(false))
            {
                return;
            }

            await Task.Delay(Pause, cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task<bool> ProbeAsync(IPEndPoint holder, Challenge challenge, CancellationToken cancellationToken)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(ProbeTimeout);
        try
        {
            using var client = new TcpClient(holder.AddressFamily) { NoDelay = true };
            await client.ConnectAsync(holder, deadline.Token).ConfigureAwait(false);
            await IntroduceAsync(client.Client, deadline.Token).ConfigureAwait(false);
            return await IsServedAsync(client.GetStream(), challenge, deadline.Token).ConfigureAwait(false);
        }
        catch (Exception) when (!cancellationToken.IsCancellationRequested)
        {
            // Whatever is there, and however it failed, it is not answering for us.
            return false;
        }
    }
}
