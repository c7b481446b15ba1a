using System.Security.Cryptography.X509Certificates;
using Certwright.Acme;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Shared;

namespace Certwright.Accounts;

/// <summary>Keeps one ACME client for each CA.</summary>
internal sealed class AcmeClients(
    CertwrightOptions options,
    PluginContext context,
    LocalCaHost localCa,
    ClockWatch clock,
    TimeProvider time
) : IDisposable
{
    private const int MaxBundleBytes = 4 * 1024 * 1024;

    private readonly Dictionary<(CaDirectory Directory, string? Bundle), AcmeClient> _clients = [];

    public async ValueTask<AcmeClient> GetAsync(CaSettings ca, CancellationToken cancellationToken)
    {
        var handler = ca.Directory.IsLocal
            ? await localCa.StartAsync(cancellationToken).ConfigureAwait(false)
            : options.HttpHandler;

        // A handler decides about trust by itself.
        var bundle = handler is null ? ca.CaBundle : null;
        lock (_clients)
        {
            if (!_clients.TryGetValue((ca.Directory, bundle), out var client))
            {
                client = Create(ca.Directory, bundle, handler);
                _clients[(ca.Directory, bundle)] = client;
            }

            return client;
        }
    }

    public void Dispose()
    {
        lock (_clients)
        {
            foreach (var client in _clients.Values)
            {
                client.Dispose();
            }
        }
    }

    private static X509Certificate2Collection ReadBundle(string path)
    {
        var text = TextFile.Read(path, MaxBundleBytes) ?? throw BadBundle(path, "does not exist");
        try
        {
            if (KeyBundle.Parse(text).Certificates is { Count: > 0 } roots)
            {
                return [.. roots];
            }
        }
        catch (KeyFormatException)
        {
            // Reported below, with the setting's name.
        }

        throw BadBundle(path, "holds no certificate in PEM");
    }

    private static ConfigException BadBundle(string path, string cause) =>
        new(
            new ConfigProblem(
                new(path, "whole file"),
                $"caBundle names this file, which {cause}. Give it the roots of the CA's own HTTPS."
            )
        );

    private AcmeClient Create(CaDirectory directory, string? bundle, HttpMessageHandler? handler) =>
        new(
            new()
            {
                DirectoryUrl = directory.Url,
                PackageAgent = options.PackageAgent,
                TrustedRoots = bundle is null ? null : ReadBundle(context.ResolvePath(bundle)),
                HttpHandler = handler,
                TimeProvider = time,
                ServerTimeSeen = serverTime => clock.Note(directory.Id, serverTime),
            }
        );
}
