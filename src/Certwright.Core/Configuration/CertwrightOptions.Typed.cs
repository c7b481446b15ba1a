using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Certwright.Acme;
using Certwright.Configuration;

namespace Certwright;

// The common settings, for a host that would rather not build JSON.
public sealed partial class CertwrightOptions
{
    private static readonly JsonSerializerOptions AsConfig = new(JsonSerializerDefaults.Web)
    {
        Converters = { new JsonStringEnumConverter() },
    };

    /// <summary>
    /// The CA: a URL, or a name such as <c>letsencrypt-staging</c> or <c>local</c>. Null leaves it to the config.
    /// </summary>
    public string? DirectoryUrl
    {
        get => Defaults["directoryUrl"]?.ToString();
        set => SetDefault("directoryUrl", value);
    }

    /// <summary>The account's contact. Null leaves it to the config.</summary>
    public string? SubscriberEmail
    {
        get => Defaults["subscriberEmail"]?.ToString();
        set => SetDefault("subscriberEmail", value);
    }

    /// <summary>Whether you agree to the CA's terms of service. Null leaves it to the config.</summary>
    public bool? AgreeToTerms
    {
        get => bool.TryParse(Defaults["agreeToTerms"]?.ToString(), out var agrees) ? agrees : null;
        set => SetDefault("agreeToTerms", value);
    }

    /// <summary>The type of certificates' keys. Null leaves it to the config.</summary>
    public KeyType? ServerKeyType
    {
        get => Defaults["serverKeyType"] is { } name ? KeyTypes.Parse(name.ToString()) : null;
        set => SetDefault("serverKeyType", value is { } type ? KeyTypes.NameOf(type) : null);
    }

    /// <summary>
    /// Where HTTP and http-01 are answered, in place of <c>listen.http</c>. Null leaves it to the config.
    /// </summary>
    public IPEndPoint? HttpEndpoint { get; set; }

    /// <summary>
    /// Where HTTPS and tls-alpn-01 are answered, in place of <c>listen.https</c>. Null leaves it to the config.
    /// </summary>
    public IPEndPoint? HttpsEndpoint { get; set; }

    internal List<Site> Sites { get; } = [];

    /// <summary>
    /// Declares a site for as long as this host runs. It is not written to the manager. For sites that change while
    /// the host runs, use <see cref="SiteRegistry.Declare"/>.
    /// </summary>
    public void AddSite(Site site) =>
        Sites.Add(site.Copy() with { Origin = site.Origin ?? new("CertwrightOptions.AddSite", site.Subject.Value) });

    /// <summary>Sets <see cref="Manager"/>.</summary>
    /// <param name="module">The manager's name.</param>
    /// <param name="options">
    /// An object whose properties are the module's options, such as <c>new { path = "sites.db" }</c>.
    /// </param>
    public void UseManager(string module, object? options = null) => Manager = ModuleOf(module, options);

    /// <summary>Sets the default store.</summary>
    /// <param name="module">The store's name.</param>
    /// <param name="options">An object whose properties are the module's options.</param>
    public void UseStore(string module, object? options = null) => SetDefault("store", ModuleOf(module, options));

    /// <summary>Adds a default challenge. Those that are added here replace all of the config's.</summary>
    /// <param name="type">One of <see cref="ChallengeTypes"/>.</param>
    /// <param name="module">The plugin's name.</param>
    /// <param name="options">An object whose properties are the module's options.</param>
    public void UseChallenge(string type, string module, object? options = null) =>
        (Defaults["challenges"] ??= new JsonObject())[type] = ModuleOf(module, options);

    private static JsonObject ModuleOf(string module, object? options)
    {
        var json =
            JsonSerializer.SerializeToNode(options ?? new JsonObject(), AsConfig) as JsonObject
            ?? throw new ArgumentException("The options must be an object with properties.", nameof(options));
        json["module"] = module;
        return json;
    }

    private void SetDefault(string key, JsonNode? value)
    {
        Defaults.Remove(key);
        if (value is not null)
        {
            Defaults[key] = value;
        }
    }
}
