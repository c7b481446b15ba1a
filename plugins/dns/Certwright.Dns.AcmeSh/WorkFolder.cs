using System.Security.Cryptography;
using System.Text.Json;
using Certwright.Shared;

namespace Certwright.Dns.AcmeSh;

/// <summary>
/// The home that acme.sh gets for one set of credentials, held for one call. Scripts save credentials there in the
/// clear, and state that a removal needs. So it is private, outlasts the process, and goes with the last record.
/// </summary>
internal sealed class WorkFolder : IDisposable
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    private static readonly TimeSpan AbandonedAfter = TimeSpan.FromDays(7);

    private readonly IDisposable _lock;

    private WorkFolder(string path, IDisposable heldLock)
    {
        Home = path;
        _lock = heldLock;
    }

    public string Home { get; }

    private string Records => Path.Combine(Home, "published");

    /// <summary>Waits until no other call, in any process, uses the folder of these options.</summary>
    public static async Task<WorkFolder> OpenAsync(
        string parent,
        AcmeShOptions options,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var variables = (options.Env ?? []).OrderBy(variable => variable.Key, StringComparer.Ordinal);
        CreatePrivate(parent);
        var salt = await ReadSaltAsync(parent, cancellationToken).ConfigureAwait(false);
        var path = Path.Combine(parent, $"home-{Hash(new { salt, options.Provider, variables })}");
        DeleteAbandoned(parent, now);

        var folder = new WorkFolder(path, await LockAsync(path, cancellationToken).ConfigureAwait(false));
        try
        {
            CreatePrivate(path);
            Directory.CreateDirectory(folder.Records);
            Directory.SetLastWriteTimeUtc(path, now.UtcDateTime);
            return folder;
        }
        catch
        {
            folder._lock.Dispose();
            throw;
        }
    }

    public bool HasPublished(Challenge challenge) => File.Exists(MarkerOf(challenge));

    public void MarkPublished(Challenge challenge) => File.WriteAllBytes(MarkerOf(challenge), []);

    public void MarkRemoved(Challenge challenge) => File.Delete(MarkerOf(challenge));

    public void Dispose()
    {
        using (_lock)
        {
            if (!Directory.EnumerateFiles(Records).Any())
            {
                Directory.Delete(Home, recursive: true);
            }
        }
    }

    private static string Hash(object value) =>
        Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(value)))[..24];

    private static void CreatePrivate(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            throw new CertwrightException("acme.sh cannot be run on Windows.") { Remedy = "Use acme-dns-01-lexicon." };
        }

        Directory.CreateDirectory(path, OwnerOnly);
    }

    // A folder's name shows in programs' arguments. Without the salt, it would let anybody test guesses at a password.
    private static async Task<byte[]> ReadSaltAsync(string parent, CancellationToken cancellationToken)
    {
        var path = Path.Combine(parent, "salt");
        using var held = await LockAsync(path, cancellationToken).ConfigureAwait(false);
        var access = new FileStreamOptions { Mode = FileMode.OpenOrCreate, Access = FileAccess.ReadWrite };
        if (!OperatingSystem.IsWindows())
        {
            access.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        using var file = new FileStream(path, access);
        var salt = RandomNumberGenerator.GetBytes(16);
        var use =
            file.Length < salt.Length
                ? file.WriteAsync(salt, cancellationToken)
                : file.ReadExactlyAsync(salt, cancellationToken);
        await use.ConfigureAwait(false);
        return salt;
    }

    // The caller's deadline ends this wait: a script may well run for longer than FileLock's own patience.
    private static async Task<IDisposable> LockAsync(string path, CancellationToken cancellationToken)
    {
        while (true)
        {
            if (FileLock.TryAcquire($"{path}.lock") is { } held)
            {
                return held;
            }

            await Task.Delay(TimeSpan.FromMilliseconds(25), cancellationToken).ConfigureAwait(false);
        }
    }

    // After a change of credentials, no removal comes for the records that the old ones published.
    private static void DeleteAbandoned(string parent, DateTimeOffset now)
    {
        foreach (var folder in new DirectoryInfo(parent).GetDirectories($"home-{new string('?', 24)}"))
        {
            using var held = IsAbandoned(folder) ? FileLock.TryAcquire($"{folder.FullName}.lock") : null;
            if (held is not null && IsAbandoned(folder))
            {
                folder.Delete(recursive: true);
            }
        }

        bool IsAbandoned(DirectoryInfo folder)
        {
            folder.Refresh();
            return folder.Exists && now - folder.LastWriteTimeUtc > AbandonedAfter;
        }
    }

    private string MarkerOf(Challenge challenge) =>
        Path.Combine(Records, Hash(new { challenge.RecordName, challenge.Value }));
}
