namespace Certwright;

/// <summary>
/// Declares a plugin. The class may be internal. Its one public constructor can ask for its options,
/// <see cref="PluginContext"/>, <c>ILogger</c>, <see cref="HttpClient"/>, <see cref="TimeProvider"/>,
/// <see cref="IProofBoard"/> and the host's own services, and should do no I/O. It is disposed with the engine.
/// </summary>
/// <param name="module">The name that config.json uses.</param>
/// <param name="kind">What the plugin does.</param>
[AttributeUsage(AttributeTargets.Class, AllowMultiple = true, Inherited = false)]
public sealed class PluginAttribute(string module, PluginKind kind) : Attribute
{
    /// <summary>The name that config.json uses. Repeat the attribute to give a plugin a second name.</summary>
    public string Module { get; } = module;

    /// <summary>What the plugin does.</summary>
    public PluginKind Kind { get; } = kind;

    /// <summary>
    /// The class that the module's JSON is bound to. Its properties may carry <see cref="SecretAttribute"/>,
    /// <c>[Description]</c> and data annotations such as <c>[Required]</c>, and it may be an <c>IValidatableObject</c>.
    /// The default is no options.
    /// </summary>
    public Type? Options { get; set; }

    /// <summary>One sentence for <c>certwright plugin list</c>. The default is none.</summary>
    public string? Description { get; set; }
}

/// <summary>What a plugin does. Later releases may add values.</summary>
public enum PluginKind
{
    /// <summary>An <see cref="IManager"/>.</summary>
    Manager,

    /// <summary>An <see cref="IStore"/>.</summary>
    Store,

    /// <summary>An <see cref="IChallengeHandler"/> for http-01.</summary>
    Http01,

    /// <summary>An <see cref="IChallengeHandler"/> for dns-01 and dns-account-01.</summary>
    Dns01,

    /// <summary>An <see cref="IChallengeHandler"/> for tls-alpn-01.</summary>
    TlsAlpn01,

    /// <summary>An <see cref="ITarget"/>.</summary>
    Target,
}

/// <summary>Marks an option whose value is never printed, and is cut out of the plugin's errors.</summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class SecretAttribute : Attribute;
