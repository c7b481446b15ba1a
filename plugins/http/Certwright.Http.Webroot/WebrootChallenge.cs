using System.Text;
using Certwright.Shared;

namespace Certwright.Http.Webroot;

[Plugin(
    "acme-http-01-webroot",
    PluginKind.Http01,
    Options = typeof(WebrootOptions),
    Description = "Writes http-01 challenge responses into a folder that your web server serves."
)]
internal sealed class WebrootChallenge(WebrootOptions options, PluginContext context) : IChallengeHandler
{
    private const int MaxResponseBytes = 4096;
    private const UnixFileMode Readable = DurableFile.OwnerOnly | UnixFileMode.GroupRead | UnixFileMode.OtherRead;
    private const UnixFileMode Searchable =
        Readable | UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    private readonly Lock _folders = new();

    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        RunAsync(challenge, path => Write(path, challenge.Value), cancellationToken);

    public async Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        string? value = null;
        await RunAsync(challenge, path => value = Read(path), cancellationToken).ConfigureAwait(false);
        return value is null ? [] : [value];
    }

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken) =>
        RunAsync(challenge, path => Delete(path, challenge.Value), cancellationToken);

    private static string? Read(string path)
    {
        try
        {
            using var file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
            var bytes = new byte[MaxResponseBytes];
            return Encoding.UTF8.GetString(bytes, 0, RandomAccess.Read(file, bytes, 0));
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    private static void Delete(string path, string value)
    {
        if (Read(path) == value)
        {
            File.Delete(path);
        }
    }

    private static void CreateFolder(string folder)
    {
        if (Directory.Exists(folder) || Path.GetDirectoryName(folder) is not { } parent)
        {
            return;
        }

        CreateFolder(parent);
        var created = Directory.CreateDirectory(folder);
        if (!OperatingSystem.IsWindows())
        {
            created.UnixFileMode |= Searchable;
        }
    }

    private void Write(string path, string value)
    {
        var folder = Path.GetDirectoryName(path)!;
        lock (_folders)
        {
            CreateFolder(folder);
        }

        // Others may write to a web root. A rename replaces a link of the token's name, where a write would follow it.
        var temporary = Path.Combine(folder, $".{Guid.NewGuid():N}.tmp");
        try
        {
            DurableFile.Create(temporary, Encoding.UTF8.GetBytes(value), Readable, flush: false);
            File.Move(temporary, path, overwrite: true);
        }
        catch when (File.Exists(temporary))
        {
            File.Delete(temporary);
            throw;
        }
    }

    private Task RunAsync(Challenge challenge, Action<string> action, CancellationToken cancellationToken) =>
        Task.Run(() => Run(PathOf(challenge), action), cancellationToken);

    private static void Run(string path, Action<string> action)
    {
        try
        {
            action(path);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new CertwrightException($"The web root {Path.GetDirectoryName(path)} cannot be used: {e.Message}", e)
            {
                Remedy =
                    $"Check that the option names a folder, and that the user {Environment.UserName} may write to it.",
            };
        }
    }

    private string PathOf(Challenge challenge)
    {
        if (challenge.Token.Length == 0 || !challenge.Token.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_'))
        {
            throw new CertwrightException("The CA's token is not base64url, so it cannot be a file name.");
        }

        var folder = string.IsNullOrWhiteSpace(options.Webroot)
            ? Path.Combine(options.DocumentRoot!, ".well-known", "acme-challenge")
            : options.Webroot;
        return Path.Combine(
            context.ResolvePath(
                folder.Replace("{domain}", challenge.Name.BaseName.Value, StringComparison.OrdinalIgnoreCase)
            ),
            challenge.Token
        );
    }
}
