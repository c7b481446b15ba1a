namespace PluginNamespace;

/// <summary>
/// Publishes each challenge as a file named for its token. Replace the three methods with calls to your web server,
/// bucket or CDN.
/// </summary>
[Plugin(
    "plugin-module",
    PluginKind.Http01,
    Options = typeof(FolderChallengeOptions),
    Description = "Writes http-01 challenge responses into a folder."
)]
public sealed class FolderChallenge(FolderChallengeOptions options, PluginContext context) : IChallengeHandler
{
    private readonly string _folder = context.ResolvePath(options.Webroot);

    public Task SetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        Directory.CreateDirectory(_folder);
        return File.WriteAllTextAsync(PathOf(challenge), challenge.Value, cancellationToken);
    }

    public async Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        File.Exists(PathOf(challenge)) ? [await File.ReadAllTextAsync(PathOf(challenge), cancellationToken)] : [];

    public Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        // Removing what is not there is no error.
        if (Directory.Exists(_folder))
        {
            File.Delete(PathOf(challenge));
        }

        return Task.CompletedTask;
    }

    // A token holds only base64url characters, so it is safe as a file name.
    private string PathOf(Challenge challenge) => Path.Combine(_folder, challenge.Token);
}
