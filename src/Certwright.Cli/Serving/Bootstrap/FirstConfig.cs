using Certwright.AspNetCore.Admin;
using Certwright.Cli.Settings;
using Certwright.Configuration;
using Certwright.Shared;

namespace Certwright.Cli.Serving.Bootstrap;

/// <summary>The body of <c>POST /api/v1/init</c>.</summary>
internal sealed record InitRequest(string? Domain = null, string? SubscriberEmail = null, bool AgreeToTerms = false);

/// <summary>Makes the config of a first start, and its operator's token: both, or neither.</summary>
internal sealed class FirstConfig
{
    private static readonly string[] LocalSuffixes = [".local", ".localhost"];

    private readonly CertwrightOptions _options = new();
    private readonly JsonObject _draft;
    private readonly ConfigPaths _paths;

    public FirstConfig(Session session, BootstrapFlags flags)
    {
        session.Configure(_options);
        _paths = ConfigPaths.Find(_options);
        _draft = flags.Draft(session);
    }

    /// <summary>A manager that <c>.greenlockrc</c> names needs no config.json, so it counts as a config too.</summary>
    public bool Exists => !_paths.UsesOwnFile || File.Exists(_paths.ConfigFile);

    /// <exception cref="ConfigException">A flag is wrong, which no call could fix.</exception>
    public async Task CheckFlagsAsync()
    {
        FolderOwner.Check(_paths.Directory);
        if (await ProblemsOfAsync(Flags.ParseObject(_draft.ToJsonString())) is { Count: > 0 } problems)
        {
            throw new ConfigException(problems);
        }
    }

    /// <exception cref="Refusal">The request is wrong, or there is a config by now.</exception>
    public async Task<(DomainName Domain, string Token)> WriteAsync(InitRequest request)
    {
        var domain = DomainOf(request);
        var config = ConfigFor(domain, request);
        if (await ProblemsOfAsync(config) is [var problem, ..])
        {
            throw Refusal.Invalid($"{problem.Location.Path.Split('.')[^1]}: {problem.Message}");
        }

        await JsonFile.EditAsync(_paths.ConfigFile, file => Fill(file, config), CancellationToken.None);
        try
        {
            SchemaFile.WriteIfReferredTo(config, _paths.ConfigFile);
            await using var engine = new CertwrightEngine(_options);
            var (token, _) = await engine.Tokens.CreateAsync(null, "first start", null, CancellationToken.None);
            return (domain, token);
        }
        catch
        {
            // Without the file, the call can be made again.
            File.Delete(_paths.ConfigFile);
            throw;
        }
    }

    private static DomainName DomainOf(InitRequest request)
    {
        if (!DomainName.TryParse(request.Domain, out var domain, out var problem))
        {
            throw Refusal.Invalid($"domain: {problem}");
        }

        return domain.IsWildcard
            ? throw Refusal.Invalid("domain: A wildcard needs a DNS provider. Give one name, and add the rest later.")
            : domain;
    }

    private JsonObject ConfigFor(DomainName domain, InitRequest request)
    {
        if (!request.AgreeToTerms)
        {
            throw Refusal.Invalid("agreeToTerms: This must be true, or the CA issues nothing.");
        }

        var config = Flags.ParseObject(_draft.ToJsonString());
        var defaults = config["defaults"]!;
        defaults["agreeToTerms"] = true;
        if (request.SubscriberEmail?.Trim() is { Length: > 0 } email)
        {
            defaults["subscriberEmail"] = References.AppearIn(email)
                ? throw Refusal.Invalid("subscriberEmail: This must be an address, and not a reference.")
                : email;
        }

        // No public CA issues for these.
        if (LocalSuffixes.Any(suffix => $".{domain}".EndsWith(suffix, StringComparison.Ordinal)))
        {
            defaults["directoryUrl"] ??= "local";
        }

        config["sites"] = new JsonArray(new JsonObject { ["subject"] = domain.Value });
        SchemaFile.Refer(config);
        return config;
    }

    // It runs under the file's lock, so an `init` at the same moment is never overwritten.
    private bool Fill(JsonObject file, JsonObject config)
    {
        if (Exists)
        {
            throw new Refusal(404, "not-found", "This server has a config already.");
        }

        foreach (var (key, value) in config)
        {
            file[key] = value?.DeepClone();
        }

        return true;
    }

    private async Task<List<ConfigProblem>> ProblemsOfAsync(JsonObject config)
    {
        await using var engine = new CertwrightEngine(_options);
        return engine.ConfigTools.ProblemsOfDraft(config, _paths.Manager);
    }
}
