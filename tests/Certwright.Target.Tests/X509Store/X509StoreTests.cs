using System.Security.Cryptography.X509Certificates;
using PlatformStore = System.Security.Cryptography.X509Certificates.X509Store;

namespace Certwright.Target.Tests.X509Store;

/// <summary>Each test has stores of its own among the user's, and deletes them.</summary>
public sealed class X509StoreTests : IDisposable
{
    private readonly TargetRig _rig = new("X509Store");
    private readonly string _name = $"certwright-test-{Guid.NewGuid():N}";

    public X509StoreTests() => _rig.Options = new { storeName = _name, issuerStoreName = $"{_name}-ca" };

    public void Dispose()
    {
        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        var stores = Directory.CreateDirectory(Path.Combine(home, ".dotnet/corefx/cryptography/x509stores"));
        stores.GetDirectories($"{_name}*").ToList().ForEach(store => store.Delete(recursive: true));
        _rig.Dispose();
    }

    [Fact]
    public Task Passes_the_target_kit() =>
        _rig.PassKitAsync(
            new()
            {
                Damage = (_, _) =>
                {
                    using var store = new PlatformStore(_name, StoreLocation.CurrentUser, OpenFlags.ReadWrite);
                    store.RemoveRange(store.Certificates);
                    return Task.CompletedTask;
                },
            },
            "commit",
            "locate"
        );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_renewal_removes_only_what_was_delivered_before(bool keepPrevious)
    {
        var (foreign, first, second) = (TargetRig.Certificate(), TargetRig.Certificate(), TargetRig.Certificate());
        var target = _rig.Create(new { keepPrevious });
        await target.DeliverAsync(foreign);
        await target.DeliverAsync(first);

        await target.DeliverAsync(second with { Site = second.Site with { DeliveredSerial = first.Serial } });

        TargetCertificate[] expected = keepPrevious ? [foreign, first, second] : [foreign, second];
        Assert.Equal(
            expected.Select(each => each.Serial).Order(),
            Read(_name).Select(each => each.SerialNumber).Order()
        );
        Assert.All(Read(_name), each => Assert.True(each.HasPrivateKey));
        Assert.Equal(second.IssuersPem.Trim(), Assert.Single(Read($"{_name}-ca")).ExportCertificatePem());
    }

    [Fact]
    public async Task The_machines_store_on_Linux_is_refused_with_the_fix() =>
        Assert.Contains(
            "CurrentUser",
            await _rig.Create(new { storeLocation = "LocalMachine" }).CheckAsync().FailureAsync()
        );

    private static X509Certificate2Collection Read(string name)
    {
        using var store = new PlatformStore(name, StoreLocation.CurrentUser, OpenFlags.ReadOnly);
        return store.Certificates;
    }
}
