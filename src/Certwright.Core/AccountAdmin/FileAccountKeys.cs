using System.Text;
using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Shared;

namespace Certwright.AccountAdmin;

/// <summary>
/// A bare key file. A rollover's key waits in FILE.next, and the file that it replaces is kept as FILE.old-THUMBPRINT.
/// </summary>
internal sealed class FileAccountKeys(string path, Func<string, string?>? askPassword) : AccountKeyStore
{
    private string? _password;

    public override string Name => path;

    private string NextPath => path + ".next";

    private string LockPath =>
        Path.Combine(Path.GetDirectoryName(Path.GetFullPath(path))!, $".{Path.GetFileName(path)}.lock");

    public override async Task<AccountKeys?> ReadAsync(CancellationToken cancellationToken)
    {
        if (!Path.Exists(path))
        {
            return null;
        }

        var current = Load(path);
        var next = File.Exists(NextPath) ? Load(NextPath) : null;
        return new(current, next);
    }

    public override async Task<T> ChangeAsync<T>(Func<SaveKeys, Task<T>> work, CancellationToken cancellationToken)
    {
        // Taken at the first write, so that work which needs none can use a key in a read-only folder.
        IDisposable? held = null;
        var seen = await ReadAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            return await work(SaveUnderLockAsync).ConfigureAwait(false);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new CertwrightException($"The folder of {path} cannot be written: {e.Message}")
            {
                Remedy = $"{DurableFile.RemedyFor(e)} Then run the command again. No key was lost.",
            };
        }
        finally
        {
            held?.Dispose();
        }

        async Task SaveUnderLockAsync(AccountKeys keys)
        {
            keys = keys with { Url = null };
            if (keys == seen)
            {
                return;
            }

            held ??= await FileLock.AcquireAsync(LockPath, cancellationToken).ConfigureAwait(false);
            if (await ReadAsync(cancellationToken).ConfigureAwait(false) != seen)
            {
                throw new CertwrightException($"Another process changed {path} meanwhile.")
                {
                    Remedy = "Run the command again.",
                };
            }

            Save(seen, keys);
            seen = await ReadAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    public override Task RetireAsync(AccountKeys keys, CancellationToken cancellationToken) =>
        throw new CertwrightException($"The account of {path} is deactivated, and its key cannot be registered again.")
        {
            Remedy = "Name a file that does not exist yet, and a new key is made there.",
        };

    private void Save(AccountKeys? before, AccountKeys keys)
    {
        if (before is null)
        {
            DurableFile.Replace(path, Encode(keys.Current, KeyFormat.Pkcs8Pem), DurableFile.OwnerOnly);
        }
        else if (keys.Next is { } next)
        {
            DurableFile.Replace(NextPath, Encode(next, FormatOfFile()), DurableFile.OwnerOnly);
        }
        else
        {
            if (keys.Current != before.Current)
            {
                DurableFile.Replace(
                    $"{path}.old-{PublicKey.Parse(before.Current).Thumbprint[..12]}",
                    KeyFiles.ReadBytes(path),
                    DurableFile.OwnerOnly
                );
                DurableFile.Replace(path, KeyFiles.ReadBytes(NextPath));
            }

            File.Delete(NextPath);
        }
    }

    private string Load(string file)
    {
        using var key = KeyFiles.ReadKey(file, name => _password ??= askPassword?.Invoke(name));
        return key.ToPem();
    }

    private byte[] Encode(string pem, KeyFormat format)
    {
        using var key = PrivateKey.Parse(pem);
        return key.Export(
            key.Type == Acme.KeyType.Ed25519 && format == KeyFormat.Pkcs1Pem ? KeyFormat.Pkcs8Pem : format,
            _password
        );
    }

    // Whatever else reads the file, such as certbot, must still be able to.
    private KeyFormat FormatOfFile()
    {
        var text = Encoding.Latin1.GetString(KeyFiles.ReadBytes(path)).Replace("\0", "", StringComparison.Ordinal);
        bool Has(string marker) => text.Contains(marker, StringComparison.Ordinal);

        if (Has("\"privateKeyPem\""))
        {
            throw new CertwrightException($"{path} is a store's account file.")
            {
                Remedy = "Change its key through the config, without --key.",
            };
        }

        if (Has("RSA PRIVATE KEY") || Has("EC PRIVATE KEY"))
        {
            return KeyFormat.Pkcs1Pem;
        }

        if (Has("-----BEGIN"))
        {
            return KeyFormat.Pkcs8Pem;
        }

        // DER starts with the tag of a SEQUENCE, 0x30.
        if (text.StartsWith('0'))
        {
            return KeyFormat.Pkcs8Der;
        }

        return Has("kty") ? KeyFormat.Jwk : KeyFormat.Pkcs8Pem;
    }
}
