using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Composition;

/// <summary>
/// Disposes an engine's parts, the newest first, and leaves its container usable. A disposed container would throw
/// from every call, while hosts count on still being able to ask an engine, as a health check does during shutdown.
/// </summary>
internal sealed class DisposableParts : IAsyncDisposable
{
    private readonly ConcurrentQueue<object> _made = new();

    /// <summary>Call it once all parts are registered.</summary>
    public static void Track(IServiceCollection services)
    {
        var parts = new DisposableParts();
        for (var i = 0; i < services.Count; i++)
        {
            if (FactoryToWatch(services[i]) is { } make)
            {
                services[i] = ServiceDescriptor.Singleton(services[i].ServiceType, provider =>
                    parts.Note(make(provider))
                );
            }
        }

        services.AddSingleton(parts);
    }

    public async ValueTask DisposeAsync()
    {
        // A part that is also registered by its interface is noted twice.
        foreach (var part in _made.Distinct().Reverse())
        {
            if (part is IAsyncDisposable disposable)
            {
                await disposable.DisposeAsync().ConfigureAwait(false);
            }
            else
            {
                (part as IDisposable)?.Dispose();
            }
        }
    }

    private static Func<IServiceProvider, object>? FactoryToWatch(ServiceDescriptor service) =>
        service.ImplementationType is { } type
        && (type.IsAssignableTo(typeof(IDisposable)) || type.IsAssignableTo(typeof(IAsyncDisposable)))
            ? provider => ActivatorUtilities.CreateInstance(provider, type)
            : service.ImplementationFactory;

    private object Note(object part)
    {
        _made.Enqueue(part);
        return part;
    }
}
