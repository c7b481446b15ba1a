using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PlatformStore = System.Security.Cryptography.X509Certificates.X509Store;

namespace Certwright.Target.X509Store;

[Plugin(
    "certwright-target-x509store",
    PluginKind.Target,
    Options = typeof(X509StoreOptions),
    Description = "Adds certificates to the platform's certificate store."
)]
internal sealed class X509StoreTarget(X509StoreOptions options, TimeProvider time)
    : ILocalTarget,
        ITargetInspector,
        ITargetRemover,
        ITargetChecker
{
    // A store can only be read whole. A large one is read once for many sites, or a batch would take quadratic time.
    private const int LargeStore = 32;
    private const int ReuseFactor = 20;

    private readonly Lock _gate = new();
    private List<X509Certificate2> _held = [];
    private DateTimeOffset _readAgainAt;

    public Task DeliverAsync(TargetCertificate certificate, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        using var leaf = LoadWithKey(certificate);
        lock (_gate)
        {
            AddIssuers(certificate);
            using var store = Open(options.StoreName);
            var held = Read();
            store.Add(leaf);
            held.Add(X509CertificateLoader.LoadCertificate(leaf.RawData));
            if (!options.KeepPrevious && certificate.Site.DeliveredSerial != certificate.Serial)
            {
                RemoveDelivered(store, certificate.Site);
            }
        }

        return Task.CompletedTask;
    }

    public Task<TargetContent> InspectAsync(TargetCertificate certificate, CancellationToken cancellationToken)
    {
        using var leaf = X509Certificate2.CreateFromPem(certificate.CertificatePem);
        lock (_gate)
        {
            var held = Read();
            return Task.FromResult(
                held.Exists(each => each.RawDataMemory.Span.SequenceEqual(leaf.RawDataMemory.Span))
                    ? TargetContent.Current
                : held.Exists(each => WasDelivered(each, certificate.Site)) ? TargetContent.Different
                : TargetContent.Missing
            );
        }
    }

    public Task RemoveAsync(TargetSite site, CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            using var store = Open(options.StoreName);
            RemoveDelivered(store, site);
        }

        return Task.CompletedTask;
    }

    public Task CheckAsync(TargetSite site, CancellationToken cancellationToken)
    {
        Open(options.StoreName).Dispose();
        return Task.CompletedTask;
    }

    private static bool WasDelivered(X509Certificate2 held, TargetSite site) =>
        site.DeliveredSerial?.TrimStart('0') == held.SerialNumber.TrimStart('0')
        && held.MatchesHostname(site.Subject.Value.Replace('*', 'x'));

    private void RemoveDelivered(PlatformStore store, TargetSite site)
    {
        var held = Read();
        foreach (var old in held.FindAll(each => WasDelivered(each, site)))
        {
            store.Remove(old);
            held.Remove(old);
            old.Dispose();
        }
    }

    // Windows keeps a key only if it was loaded to be kept, which PEM cannot ask for.
    private X509Certificate2 LoadWithKey(TargetCertificate certificate)
    {
        var place =
            options.StoreLocation == StoreLocation.LocalMachine
                ? X509KeyStorageFlags.MachineKeySet
                : X509KeyStorageFlags.UserKeySet;
        var pfx = new PfxContent(certificate, "", legacy: true).Render();
        return X509CertificateLoader.LoadPkcs12(pfx, "", place | X509KeyStorageFlags.PersistKeySet);
    }

    private void AddIssuers(TargetCertificate certificate)
    {
        var issuers = new X509Certificate2Collection();
        issuers.ImportFromPem(certificate.IssuersPem);
        using var store = Open(options.IssuerStoreName);
        foreach (var issuer in issuers)
        {
            store.Add(issuer);
            issuer.Dispose();
        }
    }

    /// <summary>The certificates in the store that have their keys.</summary>
    private List<X509Certificate2> Read()
    {
        if (_held.Count < LargeStore || time.GetUtcNow() >= _readAgainAt)
        {
            var started = time.GetTimestamp();
            using var store = Open(options.StoreName);
            _held.ForEach(each => each.Dispose());
            _held = [.. store.Certificates.Where(each => each.HasPrivateKey)];
            _readAgainAt = time.GetUtcNow() + (ReuseFactor * time.GetElapsedTime(started));
        }

        return _held;
    }

    private PlatformStore Open(string name)
    {
        try
        {
            return new(name, options.StoreLocation, OpenFlags.ReadWrite);
        }
        catch (Exception e) when (e is CryptographicException or PlatformNotSupportedException)
        {
            throw new CertwrightException($"The store {options.StoreLocation}/{name} cannot be written: {e.Message}")
            {
                Remedy = OperatingSystem.IsWindows()
                    ? "Run as an administrator, or use the storeLocation CurrentUser."
                    : "Use the storeLocation CurrentUser, as a user who has a home folder.",
            };
        }
    }
}
