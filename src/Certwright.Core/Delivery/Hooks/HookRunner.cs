using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Certwright.Configuration;
using Certwright.Plugins;
using Certwright.Shared;

namespace Certwright.Delivery;

/// <summary>Runs a hook's command, posts to its URL or sends its mail. Its caller keeps the time.</summary>
internal sealed class HookRunner(
    HttpClients httpClients,
    PluginContext context,
    StoredCertificateLookup certificates,
    References references,
    TimeProvider time
)
{
    /// <param name="hook">The hook.</param>
    /// <param name="batch">One event, or for an alert any number.</param>
    /// <param name="cancellationToken">Stops it.</param>
    public async Task RunAsync(HookSettings hook, IReadOnlyList<HookEvent> batch, CancellationToken cancellationToken)
    {
        if (hook.Email is { } email)
        {
            await AlertMailer
                .SendAsync(email, AlertOf(batch), references, context, cancellationToken)
                .ConfigureAwait(false);
        }
        else if (hook.Command is { } command)
        {
            var payload = batch[0].ReadPayload();
            payload["certDir"] = await certificates.FolderOfAsync(batch[0], cancellationToken).ConfigureAwait(false);
            await RunCommandAsync(CommandOf(hook, command, payload), command, cancellationToken).ConfigureAwait(false);
        }
        else
        {
            var body = hook.Format is { } format ? ChatFormats.Render(format, AlertOf(batch)) : batch[0].ReadPayload();
            await PostAsync(hook, body.ToJsonString(), cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Finds what would fail for this process, without running the hook.</summary>
    /// <exception cref="CertwrightException">Its program, or something that it refers to, is missing.</exception>
    public void Check(HookSettings hook)
    {
        if (hook.Command is { } command)
        {
            ProgramSearch.Require(CommandOf(hook, command, []).Program);
        }
        else if (hook.Url is not null)
        {
            UrlOf(hook);
            SecretOf(hook);
        }

        hook.Email?.Password?.Resolve(references);
        if (hook.Email?.CaBundle is { } bundle)
        {
            MailServerTrust.ReadRoots(context.ResolvePath(bundle));
        }
    }

    private static Alert AlertOf(IReadOnlyList<HookEvent> batch) =>
        Alert.Of(
            batch.OrderBy(pending => pending.Time).Select(pending => pending.ReadPayload()),
            Environment.MachineName
        );

    private string Resolve(Deferred value)
    {
        try
        {
            return references.Resolve(value.Text);
        }
        catch (FormatException e)
        {
            throw new CertwrightException(e.Message);
        }
    }

    private ExternalCommand CommandOf(HookSettings hook, string command, JsonObject payload)
    {
        var environment = HookPayload.ToEnvironment(payload);
        foreach (var (name, value) in hook.Env)
        {
            environment[name] = Resolve(value);
        }

        return new(ProgramSearch.Resolve(command, context), [.. hook.Args.Select(Resolve)])
        {
            Environment = environment,
            WorkingDirectory = context.ResolvePath("."),
            Input = payload.ToJsonString(),
            Timeout = Timeout.InfiniteTimeSpan,
        };
    }

    private async Task RunCommandAsync(ExternalCommand command, string shownAs, CancellationToken cancellationToken)
    {
        var result = await CommandRunner.RunAsync(command, time, cancellationToken).ConfigureAwait(false);
        if (result.ExitCode != 0)
        {
            // Scrubbed before it is shortened, or the end of a secret could be left.
            var said = result with
            {
                Output = references.Scrub(result.Output),
                Error = references.Scrub(result.Error),
            };
            throw new CertwrightException($"{shownAs} ended with status {result.ExitCode}. {said.Summary}".TrimEnd());
        }
    }

    private Uri UrlOf(HookSettings hook) =>
        HookSettings.UrlOf(Resolve(hook.Url!))
        ?? throw new CertwrightException("Its url does not start with https:// or http://.");

    /// <summary>Null for an alert without one, whose URL is its secret.</summary>
    private string? SecretOf(HookSettings hook) =>
        hook.Secret?.Resolve(references) is var secret and not ""
            ? secret
            : throw new CertwrightException("Its secret is empty.");

    // The URL is never shown, since many services put a token in it.
    private async Task PostAsync(HookSettings hook, string body, CancellationToken cancellationToken)
    {
        var url = UrlOf(hook);
        using var request = new HttpRequestMessage(HttpMethod.Post, url)
        {
            Content = new StringContent(body, Encoding.UTF8, "application/json"),
        };
        if (SecretOf(hook) is { } secret)
        {
            var timestamp = time.GetUtcNow().ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
            var mac = HMACSHA256.HashData(
                Encoding.UTF8.GetBytes(secret),
                Encoding.UTF8.GetBytes($"{timestamp}.{body}")
            );
            request.Headers.Add("Certwright-Timestamp", timestamp);
            request.Headers.Add("Certwright-Signature", $"sha256={Convert.ToHexStringLower(mac)}");
        }

        using var client = httpClients.Create();
        client.Timeout = Timeout.InfiniteTimeSpan;
        using var reply = await client
            .SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellationToken)
            .ConfigureAwait(false);
        if (!reply.IsSuccessStatusCode)
        {
            throw new CertwrightException($"{url.Host} answered with HTTP status {(int)reply.StatusCode}.")
            {
                RetryAt = time.GetUtcNow() + reply.Headers.RetryAfter?.Delta,
            };
        }
    }
}
