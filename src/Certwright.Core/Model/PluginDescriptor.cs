using System.Reflection;

namespace Certwright;

/// <summary>A plugin whose class is loaded.</summary>
/// <param name="Module">Its name in the config.</param>
/// <param name="Kind">What it does.</param>
/// <param name="Type">Its class.</param>
/// <param name="Source">How it was found: code, referenced, installed, bundled or path.</param>
internal sealed record PluginDescriptor(string Module, PluginKind Kind, Type Type, string Source)
{
    public Type? Options { get; init; }

    public string? Description { get; init; }

    /// <summary>The object itself, when the host made it.</summary>
    public object? Instance { get; init; }

    public static IEnumerable<PluginDescriptor> Of(Type type, string source) =>
        type.GetCustomAttributes<PluginAttribute>()
            .Select(a => new PluginDescriptor(a.Module, a.Kind, type, source)
            {
                Options = a.Options,
                Description = a.Description,
            });

    public static string NameOf(PluginKind kind) =>
        kind switch
        {
            PluginKind.Manager => "manager",
            PluginKind.Store => "store",
            PluginKind.Http01 => ChallengeTypes.Http01,
            PluginKind.Dns01 => ChallengeTypes.Dns01,
            PluginKind.TlsAlpn01 => ChallengeTypes.TlsAlpn01,
            PluginKind.Target => "target",
            _ => $"kind {(int)kind}",
        };

    /// <summary>
    /// The kind of plugin that serves a challenge type; null for dns-persist-01, which needs none, and for unknown
    /// types.
    /// </summary>
    public static PluginKind? KindFor(string challengeType) =>
        challengeType switch
        {
            ChallengeTypes.Http01 => PluginKind.Http01,
            ChallengeTypes.TlsAlpn01 => PluginKind.TlsAlpn01,
            ChallengeTypes.Dns01 or ChallengeTypes.DnsAccount01 => PluginKind.Dns01,
            _ => null,
        };
}
