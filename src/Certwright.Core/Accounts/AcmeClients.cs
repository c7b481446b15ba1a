using System.Collections.Concurrent;
using System.Security.Cryptography.X509Certificates;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Accounts;

/// <summary>One ACME client for each CA, and whether that CA is down.</summary>
internal sealed class AcmeClients(EngineParts engine) : IAsyncDisposable
{
    private const int FailuresUntilDown = 8;
    private const int MaxBundleBytes = 4 * 1024 * 1024;

    private static readonly TimeSpan DownFor = TimeSpan.FromSeconds(30);

    private readonly Dictionary<(CaDirectory, string?), AcmeClient> _clients = [];
    private readonly ConcurrentDictionary<
        (CaDirectory, bool Advice),
        (int Failures, DateTimeOffset At, AcmeException Cause)
    > _outages = new();

    public LocalCaHost Local { get; } = new(engine);

    public async ValueTask<AcmeClient> ClientAsync(CaSettings ca, CancellationToken cancellationToken)
    {
        var handler = ca.Directory.IsLocal
            ? await Local.StartAsync(cancellationToken).ConfigureAwait(false)
            : engine.Options.HttpHandler;
        lock (_clients)
        {
            var key = (ca.Directory, handler is null ? ca.CaBundle : null);
            if (!_clients.TryGetValue(key, out var client))
            {
                _clients[key] = client = new AcmeClient(
                    new()
                    {
                        DirectoryUrl = ca.Directory.Url,
                        PackageAgent = engine.Options.PackageAgent,
                        TrustedRoots = key.Item2 is { } bundle ? ReadBundle(engine.Places.ResolvePath(bundle)) : null,
                        HttpHandler = handler,
                        TimeProvider = engine.Time,
                    }
                );
            }

            return client;
        }
    }

    /// <summary>
    /// While a CA is down, a fleet's sites need not each wait out a timeout to learn it. Its renewal <paramref name="advice"/> is
    /// counted apart, so that a fault there alone stops no order.
    /// </summary>
    public void ThrowIfDown(CaSettings ca, bool advice = false)
    {
        if (
            _outages.TryGetValue((ca.Directory, advice), out var outage)
            && outage.Failures >= FailuresUntilDown
            && engine.Time.GetUtcNow() < outage.At + DownFor
        )
        {
            throw new AcmeException(outage.Cause.Message, outage.Cause)
            {
                IsTransient = true,
                Data = { [nameof(ThrowIfDown)] = true },
            };
        }
    }

    /// <summary>Records how a talk with the CA ended; null is well.</summary>
    public void Note(CaSettings ca, Exception? failure, bool advice = false)
    {
        if (failure is AcmeException { IsTransient: true } and not AcmeTimeoutException and AcmeException cause)
        {
            if (!cause.Data.Contains(nameof(ThrowIfDown)))
            {
                var now = engine.Time.GetUtcNow();
                _outages.AddOrUpdate((ca.Directory, advice), (1, now, cause), (_, old) =>
                    (old.Failures + 1, now, cause)
                );
            }
        }
        else if (failure is null or AcmeException)
        {
            _outages.TryRemove((ca.Directory, advice), out _);
        }
    }

    public ValueTask DisposeAsync()
    {
        lock (_clients)
        {
            _clients.Values.ToList().ForEach(client => client.Dispose());
        }

        return Local.DisposeAsync();
    }

    private static X509Certificate2Collection ReadBundle(string path)
    {
        var cause = "does not exist";
        try
        {
            if (TextFile.Read(path, MaxBundleBytes) is { } text)
            {
                cause = "holds no certificate in PEM";
                if (KeyBundle.Parse(text).Certificates is { Count: > 0 } roots)
                {
                    return [.. roots];
                }
            }
        }
        catch (KeyFormatException)
        {
            // Reported below, with the setting's name.
        }

        throw new ConfigException(
            new ConfigProblem(
                new(path, "whole file"),
                $"caBundle names this file, which {cause}. Give it the roots of the CA's own HTTPS."
            )
        );
    }
}
