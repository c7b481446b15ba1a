using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.TestKit.Tests;

/// <summary>What the instances of one target share: the chain that each site is served.</summary>
internal sealed class Appliance
{
    public ConcurrentDictionary<string, string> Chains { get; } = new();

    public ConcurrentDictionary<string, bool> Removed { get; } = new();
}

/// <summary>A target with every ability, and at most one fault.</summary>
internal sealed class FakeTarget(Appliance appliance, TargetFault fault = TargetFault.None)
    : ITarget,
        ITargetCommitter,
        ITargetInspector,
        ITargetRemover,
        ITargetChecker,
        ITargetLocator
{
    private readonly ConcurrentDictionary<string, string> _own = new();
    private readonly TaskCompletionSource _overlapped = new();
    private string _buffer;

    public string CommitKey { get; } = fault == TargetFault.HasARandomCommitKey ? $"{Guid.NewGuid()}" : "reload";

    public string Locate(TargetSite site) =>
        fault switch
        {
            TargetFault.TurnsDotsIntoHyphens => site.Subject.Value.Replace('.', '-'),
            TargetFault.SpellsOutTheWildcard => site.Subject.Value.Replace("*", "wildcard"),
            TargetFault.CutsLongNames => string.Concat(site.Subject.Value.Take(127)),
            TargetFault.HasOnePlace => "the place",
            _ => site.Subject.Value,
        };

    public async Task DeliverAsync(TargetCertificate certificate, CancellationToken cancellationToken)
    {
        var place = Locate(certificate.Site);
        var old = appliance.Chains.GetValueOrDefault(place);
        var chain = certificate.FullChainPem;
        if (fault != TargetFault.IgnoresTheToken)
        {
            cancellationToken.ThrowIfCancellationRequested();
        }

        switch (fault)
        {
            case TargetFault.DropsIssuers:
                chain = certificate.CertificatePem;
                break;
            case TargetFault.PutsIssuersFirst:
                chain = certificate.IssuersPem + certificate.CertificatePem;
                break;
            case TargetFault.NeverReplaces when old is not null:
            case TargetFault.KeepsTheNewer when old is not null && ExpiryOf(old) > ExpiryOf(chain):
                return;
            case TargetFault.RefusesRepeat when old == chain:
            case TargetFault.KeepsATombstone when appliance.Removed.ContainsKey(place):
                throw new CertwrightException("It exists already.");
            case TargetFault.UsesTheTenantAsAPath when certificate.Site.Tenant?.Contains('/') == true:
                throw new DirectoryNotFoundException();
            case TargetFault.TakesOnlyEc:
                ECDsa.Create().ImportFromPem(certificate.PrivateKeyPem);
                break;
            case TargetFault.DeletesBeforeItAsksForTheKey:
                appliance.Chains.TryRemove(place, out _);
                break;
            case TargetFault.SharesABuffer:
                if (Interlocked.Exchange(ref _buffer, chain) is not null)
                {
                    _overlapped.TrySetResult();
                }

                await _overlapped.Task;
                chain = _buffer;
                break;
        }

        certificate.RequirePrivateKey();
        appliance.Chains[place] = _own[place] = chain;
    }

    public Task<TargetContent> InspectAsync(TargetCertificate certificate, CancellationToken cancellationToken)
    {
        var source = fault is TargetFault.InspectsItsMemory or TargetFault.FindsOnlyItsOwn ? _own : appliance.Chains;
        return Task.FromResult(
            source.GetValueOrDefault(Locate(certificate.Site)) switch
            {
                null => fault == TargetFault.CallsNothingDifferent ? TargetContent.Different : TargetContent.Missing,
                var held when held == certificate.FullChainPem => TargetContent.Current,
                _ => fault == TargetFault.CallsAnyCurrent ? TargetContent.Current : TargetContent.Different,
            }
        );
    }

    public Task RemoveAsync(TargetSite site, CancellationToken cancellationToken)
    {
        var place = Locate(site);
        var doomed = appliance.Chains.Keys.Where(key =>
            fault == TargetFault.RemovesSubdomains
                ? key.EndsWith(place, StringComparison.Ordinal)
                : key == place && fault != TargetFault.RemovesNothing
        );
        appliance.Removed[place] = true;
        var removed = doomed.Count(key => appliance.Chains.TryRemove(key, out _));
        return removed == 0 && fault == TargetFault.FailsToRemoveNothing
            ? throw new CertwrightException("It does not exist.")
            : Task.CompletedTask;
    }

    public Task CommitAsync(TargetBatch batch, CancellationToken cancellationToken) =>
        fault == TargetFault.CommitsOnlyItsOwn && _own.IsEmpty
            ? throw new InvalidOperationException("No transaction is open.")
            : Task.CompletedTask;

    public Task CheckAsync(TargetSite site, CancellationToken cancellationToken) =>
        fault == TargetFault.ChecksByDeleting ? RemoveAsync(site, cancellationToken) : Task.CompletedTask;

    private static DateTime ExpiryOf(string chain) => X509Certificate2.CreateFromPem(chain).NotAfter;
}
