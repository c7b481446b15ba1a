using System.Runtime.CompilerServices;

namespace Certwright.Plugins;

/// <summary>
/// A plugin instance, and the only way that the engine calls it. An action reads as "could not ...", such as "set the
/// challenge".
/// </summary>
internal sealed class PluginHandle<T>(string module, T instance, PluginGuard guard)
    where T : class
{
    public string Module => module;

    /// <summary>For asking which optional interfaces it has. Call it through this handle.</summary>
    public T Instance => instance;

    public ChallengeTraits Traits =>
        field ??= guard.Run(module, "give its traits", () => (instance as IChallengeTraits)?.Traits) ?? new();

    public async Task<TResult> CallAsync<TResult>(
        string action,
        Func<CancellationToken, Task<TResult>> call,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return await guard
                .RunAsync(module, action, call, Traits.CallTimeout, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (PluginException e) when (this is PluginHandle<IStore> or PluginHandle<IManager>)
        {
            e.OfStorage = true;
            throw;
        }
    }

    public Task CallAsync(string action, Func<CancellationToken, Task> call, CancellationToken cancellationToken) =>
        CallAsync(
            action,
            async token =>
            {
                await call(token).ConfigureAwait(false);
                return true;
            },
            cancellationToken
        );

    /// <summary>Gives an optional interface, or says that the task at hand needs a plugin which has it.</summary>
    public TFeature Require<TFeature>(string action)
        where TFeature : class =>
        instance as TFeature
        ?? throw new CertwrightException($"{module} cannot {action}.")
        {
            Remedy = $"Use a plugin that implements {typeof(TFeature).Name}.",
        };

    /// <summary>Streams with a deadline for each item; a feed is <paramref name="endless"/>, and has none.</summary>
    public async IAsyncEnumerable<TItem> StreamAsync<TItem>(
        string action,
        Func<CancellationToken, IAsyncEnumerable<TItem>> call,
        [EnumeratorCancellation] CancellationToken cancellationToken,
        bool endless = false
    )
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var items = guard.Run(module, action, () => call(stop.Token).GetAsyncEnumerator(stop.Token));
        var moving = false;
        try
        {
            while (await MoveAsync().ConfigureAwait(false))
            {
                yield return items.Current;
            }
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);

            // An iterator that is still running cannot be disposed.
            if (!moving)
            {
                await guard.DisposeAsync(items).ConfigureAwait(false);
            }
        }

        async ValueTask<bool> MoveAsync()
        {
            cancellationToken.ThrowIfCancellationRequested();
            try
            {
                var next = items.MoveNextAsync();
                if (next.IsCompleted)
                {
                    return await next.ConfigureAwait(false);
                }

                moving = true;
                var wait = endless
                    ? next.AsTask().WaitAsync(cancellationToken)
                    : guard.WaitAsync(module, action, next.AsTask(), cancellationToken);
                var more = await wait.ConfigureAwait(false);
                moving = false;
                return more;
            }
            catch (Exception e) when (!PluginGuard.Passes(e, cancellationToken))
            {
                throw guard.Wrap(module, action, e);
            }
        }
    }
}
