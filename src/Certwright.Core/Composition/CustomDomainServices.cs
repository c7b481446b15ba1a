using Certwright.Certificates;
using Certwright.Issuance;
using Certwright.Onboarding;
using Certwright.Readiness;
using Certwright.Tenants;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Composition;

/// <summary>The parts that take a customer's domain from sign-up to leaving.</summary>
internal static class CustomDomainServices
{
    public static void AddTo(ServiceCollection services)
    {
        services.AddSingleton<LeftCertificates>();
        services.AddSingleton<ILeftCertificates>(parts => parts.GetRequiredService<LeftCertificates>());
        services.AddSingleton<RemovalSweeper>();

        services.AddSingleton<OwnershipTokens>();
        services.AddSingleton<EdgeFinder>();
        services.AddSingleton<Slips>();
        services.AddSingleton<AccountFactsCache>();
        services.AddSingleton<TrafficLook>();
        services.AddSingleton<DelegationLook>();
        services.AddSingleton<CaaLook>();
        services.AddSingleton<ReadinessCheck>();
        services.AddSingleton<Vantage>();
        services.AddSingleton<WatchList>();
        services.AddSingleton<SiteLooker>();
        services.AddSingleton<AbandonedSites>();

        services.AddSingleton<ClaimBook>();
        services.AddSingleton<OwnershipCheck>();
        services.AddSingleton<NamePolicy>();
        services.AddSingleton<Leftovers>();
        services.AddSingleton<ClaimGrant>();
        services.AddSingleton<ClaimSettler>();
        services.AddSingleton<ClaimWatcher>();
        services.AddSingleton<DnsWatcher>();
        services.AddSingleton<TrafficRecords>();
        services.AddSingleton<Instructions>();
        services.AddSingleton<UploadReader>();
        services.AddSingleton<UploadStore>();

        services.AddSingleton<Holdings>();
        services.AddSingleton<SiteViews>();
        services.AddSingleton<NewClaims>();
        services.AddSingleton<Verifier>();
    }
}
