namespace Certwright.Cli.Plugins;

/// <summary>A plugin's folder while it is filled. Nothing can be written outside it, or without end.</summary>
internal sealed class Staging(string folder)
{
    public const long MaxBytes = 1L << 30;

    private static readonly HashSet<string> FromHost = new(
        [
            "Certwright.Abstractions",
            "Microsoft.Extensions.Logging.Abstractions",
            "Microsoft.Extensions.DependencyInjection.Abstractions",
        ],
        StringComparer.OrdinalIgnoreCase
    );

    private long _written;

    public string Folder => folder;

    /// <summary>Whether the loader gives every plugin the host's own copy of this package or assembly.</summary>
    public static bool IsShared(string name) => FromHost.Contains(name);

    public async Task WriteAsync(string relative, Stream content, CancellationToken cancellationToken)
    {
        var path = Path.GetFullPath(relative, folder);
        if (!path.StartsWith(folder + Path.DirectorySeparatorChar, StringComparison.Ordinal))
        {
            throw new CertwrightException($"The entry \"{relative}\" leads out of the plugin's folder.");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        await using var file = File.Create(path);
        var buffer = new byte[81920];
        for (int read; (read = await content.ReadAsync(buffer, cancellationToken)) > 0; )
        {
            _written += read;
            if (_written > MaxBytes)
            {
                throw new CertwrightException("The plugin unpacks to more than 1 GB.");
            }

            await file.WriteAsync(buffer.AsMemory(0, read), cancellationToken);
        }

        file.Flush(flushToDisk: true);
    }
}
