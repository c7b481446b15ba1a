namespace Certwright.Acme;

/// <summary>
/// What all requests to one CA share: its directory, the nonces, and the retries that are always safe.
/// </summary>
internal sealed class AcmeConnection : IDisposable
{
    public const int MaxBusyRetries = 4;

    // With half of all nonces refused, one request in 10^15 runs out.
    private const int MaxNonceRetries = 50;
    private static readonly TimeSpan MaxBusyWait = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan DirectoryLifetime = TimeSpan.FromDays(1);

    private readonly CancellationTokenSource _disposal = new();
    private readonly CancellationToken _lifetime;
    private readonly Lock _gate = new();
    private readonly Uri _directoryUrl;
    private readonly HttpChannel _http;
    private readonly NoncePool _nonces;
    private Task<AcmeDirectory>? _directory;
    private DateTimeOffset _directoryExpires;

    public AcmeConnection(AcmeClientOptions options)
    {
        Time = options.TimeProvider;
        _lifetime = _disposal.Token;
        _directoryUrl = options.DirectoryUrl;
        _http = new(options);
        _nonces = new(FetchNonceAsync, Time, _lifetime);
    }

    public TimeProvider Time { get; }

    public Task<AcmeDirectory> GetDirectoryAsync(CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_lifetime.IsCancellationRequested, typeof(AcmeClient));
            var hasFailed = _directory is { IsFaulted: true } or { IsCanceled: true };
            if (_directory is null || hasFailed || Time.GetUtcNow() >= _directoryExpires)
            {
                // The fetch is shared, so no one caller's token may stop it.
                _directoryExpires = Time.GetUtcNow() + DirectoryLifetime;
                _directory = Task.Run(FetchDirectoryAsync, _lifetime);
            }

            return _directory.WaitAsync(cancellationToken);
        }
    }

    /// <summary>Sends a request that is not signed.</summary>
    public async Task<AcmeResponse> SendPlainAsync(HttpMethod method, Uri url, CancellationToken cancellationToken)
    {
        for (var retries = 0; ; retries++)
        {
            var response = await _http.SendAsync(method, url, null, null, cancellationToken).ConfigureAwait(false);
            if (response.IsSuccess)
            {
                return response;
            }

            var error = response.ToException();
            await Task.Delay(
                    (retries < MaxBusyRetries ? BusyWait(error) : null) ?? throw error,
                    Time,
                    cancellationToken
                )
                .ConfigureAwait(false);
        }
    }

    /// <summary>Signs and posts, as <paramref name="account"/> or else as the bare key.</summary>
    public async Task<AcmeResponse> SendAsync(
        PrivateKey key,
        Uri? account,
        AcmeRequest request,
        CancellationToken cancellationToken
    )
    {
        string? nonce = null;
        for (int badNonces = 0, busy = 0; ; )
        {
            cancellationToken.ThrowIfCancellationRequested();
            nonce ??= await _nonces.TakeAsync(cancellationToken).ConfigureAwait(false);
            var signed = Jws.Sign(key, account, request.Url, nonce, request.Payload);
            var response = await _http
                .SendAsync(HttpMethod.Post, request.Url, signed, request.Accept, cancellationToken)
                .ConfigureAwait(false);
            var error = response.IsSuccess ? null : response.ToException();
            nonce = response.Nonce;

            // RFC 8555 section 6.5: the retry must use the nonce that came with the error.
            if (error?.Is("badNonce") == true && badNonces++ < MaxNonceRetries)
            {
                continue;
            }

            _nonces.Add(nonce);
            nonce = null;
            if (error is null)
            {
                return response;
            }

            await Task.Delay(
                    (request.RepeatWhenBusy && busy++ < MaxBusyRetries ? BusyWait(error) : null) ?? throw error,
                    Time,
                    cancellationToken
                )
                .ConfigureAwait(false);
        }
    }

    /// <summary>The wait that a busy CA asks for, when it is short enough to sit out.</summary>
    public TimeSpan? BusyWait(AcmeException error) =>
        error.StatusCode is 429 or 503 && error.RetryAt - Time.GetUtcNow() is { } wait && wait <= MaxBusyWait
            ? (wait > Poller.FirstDelay ? wait : Poller.FirstDelay)
            : null;

    public void Dispose()
    {
        if (!_lifetime.IsCancellationRequested)
        {
            _disposal.Cancel();
            _disposal.Dispose();
            _http.Dispose();
        }
    }

    private async Task<string> FetchNonceAsync()
    {
        var directory = await GetDirectoryAsync(_lifetime).ConfigureAwait(false);
        var response = await SendPlainAsync(HttpMethod.Head, directory.NewNonce, _lifetime).ConfigureAwait(false);
        return response.Nonce ?? throw response.Unusable("it has no Replay-Nonce");
    }

    private async Task<AcmeDirectory> FetchDirectoryAsync()
    {
        var response = await SendPlainAsync(HttpMethod.Get, _directoryUrl, _lifetime).ConfigureAwait(false);
        return response.Read(AcmeDirectory.Read);
    }
}
