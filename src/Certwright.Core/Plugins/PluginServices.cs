using Microsoft.Extensions.Logging;

namespace Certwright.Plugins;

/// <summary>What a plugin's constructor can ask for.</summary>
internal sealed record PluginServices(
    Func<PluginContext> Context,
    TimeProvider Time,
    ILoggerFactory Logs,
    Func<HttpClient> Http,
    Func<IProofBoard> Board,
    IServiceProvider? Host
)
{
    public IServiceProvider For(PluginDescriptor plugin, object? options) => new Provider(this, plugin, options);

    private sealed class Provider(PluginServices services, PluginDescriptor plugin, object? options) : IServiceProvider
    {
        public object? GetService(Type serviceType) =>
            serviceType switch
            {
                _ when serviceType == plugin.Options => options,
                _ when serviceType == typeof(PluginContext) => services.Context(),
                _ when serviceType == typeof(TimeProvider) => services.Time,
                _ when serviceType == typeof(HttpClient) => services.Http(),
                _ when serviceType == typeof(IProofBoard) => services.Board(),
                _ when serviceType == typeof(ILoggerFactory) => services.Logs,
                _ when serviceType == typeof(ILogger) => services.Logs.CreateLogger(plugin.Type),
                { IsGenericType: true } when serviceType.GetGenericTypeDefinition() == typeof(ILogger<>) =>
                    Activator.CreateInstance(
                        typeof(Logger<>).MakeGenericType(serviceType.GenericTypeArguments),
                        services.Logs
                    ),
                _ => services.Host?.GetService(serviceType),
            };
    }
}
