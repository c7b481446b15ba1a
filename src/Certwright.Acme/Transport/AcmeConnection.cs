using Certwright.Shared;

namespace Certwright.Acme;

/// <summary>
/// What all requests to one CA share: its directory, the nonces, the bound on requests in flight, and the repeats
/// that <see cref="ReplyPolicy"/> allows.
/// </summary>
internal sealed class AcmeConnection : IDisposable
{
    // With half of all nonces refused, one request in 10^15 runs out.
    private const int MaxNonceRetries = 50;
    private static readonly TimeSpan DirectoryLifetime = TimeSpan.FromDays(1);

    private readonly CancellationTokenSource _disposal = new();
    private readonly CancellationToken _lifetime;
    private readonly Lock _gate = new();
    private readonly Uri _directoryUrl;
    private readonly HttpChannel _http;
    private readonly NoncePool _nonces;
    private readonly RequestWindow _window;
    private Task<AcmeDirectory>? _directory;
    private DateTimeOffset _directoryExpires;

    public AcmeConnection(AcmeClientOptions options)
    {
        Time = options.TimeProvider;
        _lifetime = _disposal.Token;
        _directoryUrl = options.DirectoryUrl;
        _http = new(options);
        _nonces = new(FetchNonceAsync, Time, _lifetime);
        _window = new(Time);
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

    /// <summary>Sends a GET, which is not signed.</summary>
    public Task<AcmeResponse> GetAsync(AcmeRequest request, CancellationToken cancellationToken) =>
        RepeatAsync(
            request,
            () => InWindowAsync(() => SendPlainAsync(HttpMethod.Get, request, cancellationToken), cancellationToken),
            cancellationToken
        );

    /// <summary>Signs and posts, as <paramref name="account"/> or else as the bare key.</summary>
    public Task<AcmeResponse> SendAsync(
        PrivateKey key,
        Uri? account,
        AcmeRequest request,
        CancellationToken cancellationToken
    ) =>
        RepeatAsync(
            request,
            () => InWindowAsync(() => PostAsync(key, account, request, cancellationToken), cancellationToken),
            cancellationToken
        );

    public void Dispose()
    {
        if (!_lifetime.IsCancellationRequested)
        {
            _disposal.Cancel();
            _disposal.Dispose();
            _http.Dispose();
        }
    }

    private async Task<AcmeResponse> RepeatAsync(
        AcmeRequest request,
        Func<Task<AcmeResponse>> send,
        CancellationToken cancellationToken
    )
    {
        for (var repeats = 0; ; repeats++)
        {
            try
            {
                return await send().ConfigureAwait(false);
            }
            catch (AcmeException e) when (!request.SendOnce && e.Step == request.Step)
            {
                if (!ReplyPolicy.ShouldRepeat(e, repeats, Time.GetUtcNow(), out var wait, request.AccountIsNew))
                {
                    throw;
                }

                await Task.Delay(wait, Time, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private async Task<AcmeResponse> InWindowAsync(Func<Task<AcmeResponse>> send, CancellationToken cancellationToken)
    {
        var round = await _window.EnterAsync(cancellationToken).ConfigureAwait(false);
        var pushedBack = false;
        try
        {
            return await send().ConfigureAwait(false);
        }
        catch (AcmeException e)
        {
            pushedBack = ReplyPolicy.Judge(e).Kind == ReplyKind.Busy;
            throw;
        }
        finally
        {
            _window.Leave(round, pushedBack);
        }
    }

    private async Task<AcmeResponse> SendPlainAsync(
        HttpMethod method,
        AcmeRequest request,
        CancellationToken cancellationToken
    )
    {
        var response = await _http.SendAsync(method, request, null, cancellationToken).ConfigureAwait(false);
        return response.IsSuccess ? response : throw response.ToException();
    }

    private async Task<AcmeResponse> PostAsync(
        PrivateKey key,
        Uri? account,
        AcmeRequest request,
        CancellationToken cancellationToken
    )
    {
        string? nonce = null;
        for (var badNonces = 0; ; badNonces++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            nonce ??= await _nonces.TakeAsync(cancellationToken).ConfigureAwait(false);
            var signed = Jws.Sign(key, account, request.Url, nonce, request.Payload);
            var response = await _http
                .SendAsync(HttpMethod.Post, request, signed, cancellationToken)
                .ConfigureAwait(false);
            var error = response.IsSuccess ? null : response.ToException();

            // RFC 8555 section 6.5: the retry must use the nonce that came with the error.
            nonce = response.Nonce;
            if (error?.Is("badNonce") != true || badNonces == MaxNonceRetries)
            {
                _nonces.Add(nonce);
                return error is null ? response : throw error;
            }
        }
    }

    private async Task<string> FetchNonceAsync()
    {
        var directory = await GetDirectoryAsync(_lifetime).ConfigureAwait(false);
        var response = await FetchAsync(HttpMethod.Head, new(AcmeStep.Nonce, directory.NewNonce)).ConfigureAwait(false);
        return response.Nonce ?? throw response.Unusable("it has no Replay-Nonce");
    }

    private async Task<AcmeDirectory> FetchDirectoryAsync()
    {
        var response = await FetchAsync(HttpMethod.Get, new(AcmeStep.Directory, _directoryUrl)).ConfigureAwait(false);
        return response.Read(AcmeDirectory.Read);
    }

    // Outside the window, since the requests in it may be waiting for this one.
    private Task<AcmeResponse> FetchAsync(HttpMethod method, AcmeRequest request) =>
        RepeatAsync(request, () => SendPlainAsync(method, request, _lifetime), _lifetime);
}
