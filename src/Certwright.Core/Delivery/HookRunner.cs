using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Shared;
using Certwright.Sites;
using Certwright.Storage;

namespace Certwright.Delivery;

/// <summary>Runs one hook for one event. Its caller keeps the time.</summary>
internal sealed class HookRunner(
    HttpClients httpClients,
    IConfigSource configSource,
    PluginContext context,
    SiteDirectory siteDirectory,
    StoreProvider stores,
    References references,
    TimeProvider time
)
{
    public async Task RunAsync(HookSettings hook, CertwrightEvent raised, CancellationToken cancellationToken) =>
        await (
            hook.Command is { } command
                ? RunCommandAsync(
                    hook,
                    command,
                    HookPayload.Of(raised, await FolderOfAsync(raised, cancellationToken).ConfigureAwait(false)),
                    cancellationToken
                )
                : PostAsync(hook, HookPayload.Of(raised, null), cancellationToken)
        ).ConfigureAwait(false);

    private async Task RunCommandAsync(
        HookSettings hook,
        string command,
        JsonObject payload,
        CancellationToken cancellationToken
    )
    {
        var environment = HookPayload.ToEnvironment(payload);
        foreach (var (name, value) in hook.Env)
        {
            environment[name] = references.Resolve(value.Text);
        }

        var folder = context.ResolvePath(".");
        var program = command.AsSpan().ContainsAny('/', '\\') ? context.ResolvePath(command) : command;
        var result = await CommandRunner
            .RunAsync(
                new(program, [.. hook.Args.Select(argument => references.Resolve(argument.Text))])
                {
                    Environment = environment,
                    WorkingDirectory = folder,
                    Input = payload.ToJsonString(),
                    Timeout = Timeout.InfiniteTimeSpan,
                },
                time,
                cancellationToken
            )
            .ConfigureAwait(false);
        if (result.ExitCode != 0)
        {
            // Scrubbed before it is shortened, or the end of a secret could be left.
            var said = result with
            {
                Output = references.Scrub(result.Output),
                Error = references.Scrub(result.Error),
            };
            throw new CertwrightException($"{command} ended with status {result.ExitCode}. {said.Summary}");
        }
    }

    // The URL is never shown, since many services put a token in it.
    private async Task PostAsync(HookSettings hook, JsonObject payload, CancellationToken cancellationToken)
    {
        var url = HookSettings.UrlOf(references.Resolve(hook.Url!.Text))
            ?? throw new CertwrightException("Its url does not start with https:// or http://.");
        var secret = hook.Secret!.Resolve(references) is { Length: > 0 } key
            ? key
            : throw new CertwrightException("Its secret is empty.");
        var (body, timestamp) = (
            payload.ToJsonString(),
            time.GetUtcNow().ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture)
        );
        using var request = new HttpRequestMessage(HttpMethod.Post, url)
        {
            Content = new StringContent(body, Encoding.UTF8, "application/json"),
        };
        request.Headers.Add("Certwright-Timestamp", timestamp);
        request.Headers.Add(
            "Certwright-Signature",
            "sha256="
                + Convert.ToHexStringLower(
                    HMACSHA256.HashData(Encoding.UTF8.GetBytes(secret), Encoding.UTF8.GetBytes($"{timestamp}.{body}"))
                )
        );
        using var client = httpClients.Create();
        client.Timeout = Timeout.InfiniteTimeSpan;
        using var reply = await client
            .SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellationToken)
            .ConfigureAwait(false);
        if (!reply.IsSuccessStatusCode)
        {
            throw new CertwrightException($"{url.Host} answered with HTTP status {(int)reply.StatusCode}.");
        }
    }

    private async Task<string?> FolderOfAsync(CertwrightEvent raised, CancellationToken cancellationToken)
    {
        try
        {
            if (
                raised is not CertEvent { Id: var id }
                || await siteDirectory.GetBySubjectAsync(id.Subject, cancellationToken).ConfigureAwait(false)
                    is not { } site
            )
            {
                return null;
            }

            var store = await stores
                .GetAsync(configSource.Latest.PlanFor(site).Settings.Store, cancellationToken)
                .ConfigureAwait(false);
            return await store.LocateAsync(id, cancellationToken).ConfigureAwait(false);
        }
        catch (CertwrightException)
        {
            // Most commands, such as a reload, can do without it.
            return null;
        }
    }
}
