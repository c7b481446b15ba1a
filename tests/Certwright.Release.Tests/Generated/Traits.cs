using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;

namespace Certwright.Release.Tests.Generated;

/// <summary>Only an instance knows its traits. A constructor does no I/O, so made-up credentials do.</summary>
internal static class Traits
{
    public static ChallengeTraits Of(BundledModule module)
    {
        var options = Activator.CreateInstance(module.Plugin.Options, nonPublic: true);
        foreach (
            var option in module.Options.Where(option =>
                option.Property.PropertyType == typeof(string)
                && (option.Required || option.Secret || IsAddress(option))
            )
        )
        {
            option.Property.SetValue(options, IsAddress(option) ? "http://127.0.0.1" : "test");
        }

        using var folder = new TempFolder();
        using var http = new HttpClient(new LoopbackOnlyHandler());
        var services = new PluginServices(
            () => new() { ConfigDirectory = folder.Path },
            TimeProvider.System,
            NullLoggerFactory.Instance,
            () => http,
            () => new MemoryChallengeBoard(),
            null
        );
        var plugin = ActivatorUtilities.CreateInstance(services.For(module.Plugin, options), module.Plugin.Type);
        using (plugin as IDisposable)
        {
            return (plugin as IChallengeTraits)?.Traits ?? new();
        }
    }

    private static bool IsAddress(OptionInfo option) => option.Name is "baseUrl" or "endpoint";
}
