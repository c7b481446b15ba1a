using Certwright.Delivery;
using Certwright.Events;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Composition;

/// <summary>
/// The parts of targets and hooks. Most are asked for as <see cref="Lazy{T}"/>, so that a start pays for none.
/// </summary>
internal static class DeliveryServices
{
    public static void AddDelivery(this ServiceCollection services)
    {
        services.AddSingleton(typeof(Lazy<>), typeof(LazyPart<>));
        services.AddSingleton<DeliveryConfig>();
        services.AddSingleton<DeliveryTotals>();
        services.AddSingleton<ThisNode>();
        services.AddSingleton<SiteSources>();
        services.AddSingleton<Deliveries>();
        services.AddSingleton<IDeliveries>(parts => parts.GetRequiredService<Deliveries>());
        services.AddSingleton<DeliveryService>();
        services.AddSingleton<DeliveryStatusReader>();

        services.AddSingleton<TargetProvider>();
        services.AddSingleton<DeliveryLedger>();
        services.AddSingleton<PlaceGuard>();
        services.AddSingleton<FailingTargets>();
        services.AddSingleton<DeliverySteps>();
        services.AddSingleton<DeliveryBatch>();
        services.AddSingleton<TargetReconciler>();
        services.AddSingleton<DeliveryNodes>();
        services.AddSingleton<OwedDeliveries>();
        services.AddSingleton<CommandRounds>();

        services.AddSingleton<HookDispatcher>();
        services.AddSingleton<OrderHooks>();
        services.AddSingleton<IOrderHooks>(parts => parts.GetRequiredService<OrderHooks>());
        services.AddSingleton<ChallengeHooks>();
        services.AddSingleton<StoredCertificateLookup>();
        services.AddSingleton<HookRunner>();
        services.AddSingleton<HookOutbox>();
        services.AddSingleton<HookAttempt>();
        services.AddSingleton<HookQueues>();
        services.AddSingleton<HookRecovery>();
    }

    private sealed class LazyPart<T>(IServiceProvider parts)
        : Lazy<T>(parts.GetRequiredService<T>, LazyThreadSafetyMode.PublicationOnly)
        where T : notnull;
}
