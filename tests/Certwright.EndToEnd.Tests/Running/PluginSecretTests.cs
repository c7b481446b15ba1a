using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Certwright.Configuration;
using Certwright.Events;
using Certwright.Plugins;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Certwright.EndToEnd.Tests.Running;

/// <summary>
/// Finds every secret option of every bundled plugin by its attribute, plants a marker in it, and has the plugin fail
/// against a server or program that repeats all that it was given.
/// </summary>
public sealed class PluginSecretTests : IAsyncLifetime, ILoggerProvider, ILogger
{
    // Markers are valid as base32 and as base64.
    private const string Marker = "XQ7MARKE";

    private static readonly string[] Addresses = ["baseUrl", "vaultUrl", "url", "server", "host", "path", "pfx"];

    private readonly TempFolder _folder = new();
    private readonly RefusingProxy _server = new("403 Forbidden");
    private readonly RefusingProxy _broken = new("500 Internal Server Error");
    private readonly ConcurrentQueue<string> _notRun = new();
    private readonly ConcurrentQueue<string> _log = new();
    private readonly LoggerFactory _logs;
    private readonly CertwrightEngine _engine;

    public PluginSecretTests()
    {
        _logs = new([this], new LoggerFilterOptions { MinLevel = LogLevel.Trace });
        var options = new CertwrightOptions
        {
            WorkingDirectory = _folder.Path,
            HttpHandler = new LoopbackOnlyHandler(),
            UseReferencedPlugins = false,
            BundledPluginsDirectory = Path.Combine(Path.GetDirectoryName(Cli.Assembly), "bundled"),
        };
        _engine = new(options, new ServiceCollection().AddSingleton<ILoggerFactory>(_logs).BuildServiceProvider());
    }

    private PluginHost Plugins => _engine.Part<PluginHost>();

    private IEnumerable<PluginDescriptor> Bundled =>
        Plugins
            .Catalog.Modules.Select(each => Plugins.Catalog.Resolve(each.Module, each.Kind, new("test", "$")))
            .Where(plugin => plugin.Options is not null)
            .DistinctBy(plugin => plugin.Type);

    public async Task InitializeAsync()
    {
        var program = _folder.Write("tool/acme.sh", "#!/bin/sh\nenv | grep -a XQ7 >&2; echo \"$@\" >&2; exit 1\n");
        _folder.Write("tool/dnsapi/dns_any.sh", "");
        (await Shell.RunAsync("chmod", ["+x", program])).EnsureSuccess();
    }

    public async Task DisposeAsync()
    {
        await _engine.DisposeAsync();
        _logs.Dispose();
        _server.Dispose();
        _broken.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task No_failure_of_a_plugin_shows_or_logs_any_of_its_secrets()
    {
        var secrets = Bundled.SelectMany(plugin => SecretsOf(plugin.Options).Select(path => (plugin, path))).ToList();

        var failures = await Task.WhenAll(secrets.Select(each => ProvokeAsync(each.plugin, each.path)));

        Assert.True(_notRun.IsEmpty, $"Complete {nameof(NeededBy)} for these.\n{string.Join('\n', _notRun)}");
        Assert.Contains(secrets, each => each is { plugin.Module: "acme-dns-01-cloudflare", path: "client.token" });
        Assert.Contains(failures, failure => failure.Contains("Host: 127.0.0.1"));
        var leaks = failures.Concat(_log).Where(text => text.Contains(Marker, StringComparison.OrdinalIgnoreCase));
        Assert.True(!leaks.Any(), string.Join('\n', leaks));
    }

    [Fact]
    public void An_option_that_is_named_like_a_secret_is_marked_as_one()
    {
        // These name a file, or are public.
        string[] others =
        [
            "acme-dns-01-ovh applicationKey",
            "certwright-target-files key",
            "certwright-target-ssh hostKey",
            "certwright-target-ssh key",
        ];
        var unmarked = Bundled.SelectMany(plugin =>
            OptionShape
                .Of(plugin.Options)
                .Options.Where(option => Secrets.IsNameOfOne(option.Name) && !option.Secret)
                .Select(option => $"{plugin.Module} {option.Name}")
        );

        Assert.Equal(others, unmarked.Order(StringComparer.Ordinal));
    }

    ILogger ILoggerProvider.CreateLogger(string categoryName) => this;

    void IDisposable.Dispose() { }

    IDisposable ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => true;

    void ILogger.Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception exception,
        Func<TState, Exception, string> formatter
    ) => _log.Enqueue($"{formatter(state, exception)} {exception}");

    private static IEnumerable<string> SecretsOf(Type options) =>
        OptionShape
            .Of(options)
            .Options.Where(option => option.Secret)
            .SelectMany(option =>
                option.Property.PropertyType is { IsGenericType: false } type && OptionShape.IsObject(type)
                    ? SecretsOf(type).Select(inner => $"{option.Name}.{inner}")
                    : [option.Name]
            );

    // Each differs, or hiding one would hide them all.
    private static string MarkerFor(string place) =>
        Marker
        + string.Concat(SHA256.HashData(Encoding.UTF8.GetBytes(place)).Take(8).Select(b => (char)('A' + b % 26)));

    private static Task CallAsync(object plugin, CancellationToken token)
    {
        var name = DomainName.Parse("example.com");
        var challenge = new Challenge
        {
            Type = ChallengeTypes.Dns01,
            Name = name,
            Token = "token",
            Value = "value",
            RecordName = "_acme-challenge.example.com",
            Zone = "example.com",
        };
        return plugin switch
        {
            IChallengeHandler handler => handler.SetAsync(challenge, token),
            IManager manager => manager.GetAsync(new(name), token),
            IStore store => store.GetCertificateAsync(new("local", name), token),
            _ => ((ITargetChecker)plugin).CheckAsync(new(name), token),
        };
    }

    /// <summary>Gives the failure as the engine would show and store it.</summary>
    private async Task<string> ProvokeAsync(PluginDescriptor plugin, string secret)
    {
        var options = OptionsFor(plugin, secret);
        var isAimed = options.Any(pair => Addresses.Contains(pair.Key) || pair.Key is "endpoint" or "connectionString");
        Assert.True(isAimed, $"Give {plugin.Module} an address on this machine in {nameof(NeededBy)}.");
        var failure = await Record.ExceptionAsync(async () =>
        {
            var handle = await Plugins.GetAsync<object>(
                ModuleSpec.From(options, new("test", "$")),
                plugin.Kind,
                default
            );
            await handle.CallAsync("do its work", token => CallAsync(handle.Instance, token), default);
        });

        if (failure is not PluginException)
        {
            _notRun.Enqueue($"{plugin.Module} with {secret}: {failure?.Message ?? "It did not fail."}");
            return "";
        }

        var shown = Failure.Of(failure, _engine.Part<References>()).Error;
        return $"{failure} {shown.Message} {shown.Remedy}";
    }

    private JsonObject OptionsFor(PluginDescriptor plugin, string secret)
    {
        var marker = MarkerFor($"{plugin.Module} {secret}");
        var options = new JsonObject { ["module"] = plugin.Module };
        foreach (var option in OptionShape.Of(plugin.Options).Options)
        {
            if (option.Name == "baseUrl")
            {
                options[option.Name] = $"http://127.0.0.1:{_server.Port}";
            }
            else if (option.Required || option.Name == secret)
            {
                options[option.Name] = option.Secret ? MarkerFor($"{marker} {option.Name}") : "any";
            }
        }

        var needed = NeededBy(plugin.Module.Split('-', 4)[^1], secret, marker);
        foreach (var (key, value) in JsonSerializer.SerializeToNode(needed).AsObject())
        {
            options[key] = value.DeepClone();
        }

        return options;
    }

    /// <summary>What a plugin needs beyond its required options, or in another form than a plain word.</summary>
    private object NeededBy(string name, string secret, string marker)
    {
        var (http, closed) = ($"http://127.0.0.1:{_server.Port}", Ports.Next());
        var (https, path) = ($"https://127.0.0.1:{closed}", _folder["tool/acme.sh"]);
        var hostKey = $"SHA256:{new string('A', 43)}";
        return (name, secret) switch
        {
            ("s3", _) => new
            {
                endpoint = http,
                accessKeyId = "id",
                secretAccessKey = marker,
            },
            ("route53" or "acm", _) => new
            {
                region = "eu-west-1",
                accessKeyId = "id",
                secretAccessKey = marker,
            },
            ("ask", _) => new { url = $"http://127.0.0.1:{_broken.Port}" },
            ("acme-dns", _) => new { username = "user", subdomain = "sub" },
            ("acmesh" or "exec" or "lexicon", _) => new { path, env = new { ANY_NAME = marker } },
            ("azure", _) => new
            {
                tenantId = "t",
                clientId = "c",
                authorityUrl = http,
            },
            ("keyvault", _) => new
            {
                tenantId = "t",
                clientId = "c",
                vaultUrl = https,
                authorityUrl = https,
            },
            ("cloudflare", "zoneToken") => new { token = marker },
            ("cloudflare", "key") => new { email = "ops@example.com" },
            ("cloudflare", "client.token") => new { client = new { token = marker } },
            ("cloudflare", "client.key") => new { client = new { key = marker, email = "ops@example.com" } },
            ("google", _) => new { serviceAccount = ServiceAccount(http, marker) },
            ("httpreq", _) => new { username = "user" },
            ("ionos", _) => new { apiKey = $"prefix.{marker}" },
            ("namecheap", _) => new { clientIp = "192.0.2.1" },
            ("ovh", "clientSecret") => new { clientId = "c", tokenUrl = http },
            ("ovh", _) => new
            {
                applicationKey = "a",
                applicationSecret = marker,
                consumerKey = $"{Marker}CONSUMER",
            },
            ("rfc2136", _) => new { server = $"127.0.0.1:{closed}" },
            ("postgres", _) => new { connectionString = $"Host=127.0.0.1;Port={closed};Username=u;Password={marker}" },
            ("files", _) => new { pfx = $"{path}/site.pfx" },
            ("kubernetes", _) => new { server = http },
            ("ssh", "password") => new
            {
                host = "127.0.0.1",
                port = closed,
                hostKey,
                pfx = "a.pfx",
            },
            ("ssh", _) => new
            {
                host = "127.0.0.1",
                port = closed,
                hostKey,
                pfx = "a.pfx",
                privateKey = marker,
            },
            _ => new { },
        };
    }

    private static string ServiceAccount(string tokenUrl, string marker)
    {
        using var key = RSA.Create(2048);
        var account = new JsonObject
        {
            ["project_id"] = "p",
            ["client_email"] = "a@example.com",
            ["token_uri"] = tokenUrl,
            ["private_key"] = $"{key.ExportPkcs8PrivateKeyPem()}\n{marker}",
        };
        return account.ToJsonString();
    }
}
