using System.Net.Sockets;
using System.Text;
using Certwright.Shared;
using Renci.SshNet;
using Renci.SshNet.Common;
using Renci.SshNet.Messages.Transport;

namespace Certwright.Target.Ssh;

/// <summary>Logs in, to no machine but the one whose key is pinned.</summary>
internal sealed class SshConnector(SshOptions options, PluginContext context)
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private const int LargestKeyFile = 64 * 1024;

    private readonly List<HostKeyPin> _pins = [.. options.HostKey!.SelectMany(options.PinsIn)];

    public string Address => $"{options.Host.Trim()}:{options.Port}";

    public async Task<T> ConnectAsync<T>(Func<ConnectionInfo, T> create, CancellationToken cancellationToken)
        where T : BaseClient
    {
        // A machine has a key of each type and shows one at a time, while a fingerprint does not say which is meant.
        var refused = new List<HostKeyPin>();
        while (true)
        {
            var before = refused.Count;
            var client = create(Describe(refused));
            client.HostKeyReceived += (_, shown) => shown.CanTrust = IsPinned(shown, refused);
            try
            {
                await client.ConnectAsync(cancellationToken).ConfigureAwait(false);
                return client;
            }
            catch (Exception e)
            {
                client.Dispose();
                cancellationToken.ThrowIfCancellationRequested();
                if (refused.Count == before || Describe(refused).HostKeyAlgorithms.Count == 0)
                {
                    throw Explain(e, refused);
                }
            }
        }
    }

    private bool IsPinned(HostKeyEventArgs shown, List<HostKeyPin> refused)
    {
        var fingerprint = HostKeyPin.FingerprintOf(shown.HostKey);
        if (_pins.Any(pin => pin.Fingerprint == fingerprint))
        {
            return true;
        }

        refused.Add(new(fingerprint, HostKeyPin.TypeOf(shown.HostKeyName)));
        return false;
    }

    private ConnectionInfo Describe(List<HostKeyPin> refused)
    {
        var user = options.User.Trim();
        AuthenticationMethod login = string.IsNullOrEmpty(options.Password)
            ? new PrivateKeyAuthenticationMethod(user, LoadKey())
            : new PasswordAuthenticationMethod(user, options.Password);
        var connection = new ConnectionInfo(options.Host.Trim(), options.Port, user, login) { Timeout = Patience };
        foreach (var algorithm in connection.HostKeyAlgorithms.Keys.ToList())
        {
            var type = HostKeyPin.TypeOf(algorithm);
            var isWanted =
                !algorithm.Contains("-cert-", StringComparison.Ordinal)
                && _pins.Any(pin => (pin.Type ?? type) == type)
                && refused.All(key => key.Type != type);
            if (!isWanted)
            {
                connection.HostKeyAlgorithms.Remove(algorithm);
            }
        }

        return connection;
    }

    private PrivateKeyFile LoadKey()
    {
        var source = string.IsNullOrEmpty(options.IdentityFile) ? null : context.ResolvePath(options.IdentityFile);
        var text = source is null
            ? options.PrivateKey!
            : TextFile.Read(source, LargestKeyFile) ?? throw Missing(source);
        try
        {
            using var stream = new MemoryStream(Encoding.UTF8.GetBytes(text.Trim().ReplaceLineEndings("\n") + "\n"));
            return new(stream, options.Passphrase);
        }
        catch (Exception e)
        {
            throw new CertwrightException($"The SSH key in {source ?? "privateKey"} cannot be read: {e.Message}")
            {
                Remedy = RemedyForKey(text, e),
            };
        }
    }

    private static CertwrightException Missing(string path) =>
        new($"The SSH key {path} does not exist.") { Remedy = "Correct identityFile." };

    private string RemedyForKey(string text, Exception cause)
    {
        var looksPrivate =
            text.Contains("PRIVATE KEY", StringComparison.Ordinal) || text.Contains("PuTTY", StringComparison.Ordinal);
        return cause switch
        {
            SshPassPhraseNullOrEmptyException => "Add its passphrase.",
            _ when looksPrivate && options.Passphrase is not null => "Check passphrase.",
            _ when looksPrivate => "The key is damaged. Copy it again, whole.",
            _ when HostKeyPin.Parse(text).Count > 0 => "That is the public key. Give the file without .pub.",
            _ => "Give identityFile the path of a private key, or privateKey its text.",
        };
    }

    private CertwrightException Explain(Exception cause, List<HostKeyPin> refused) =>
        cause switch
        {
            SshAuthenticationException => new($"{Address} refused the login of {options.User}: {cause.Message}")
            {
                Remedy = string.IsNullOrEmpty(options.Password)
                    ? "Check the user, and that its authorized_keys holds this key."
                    : "Check the user and password, and that sshd has PasswordAuthentication on.",
            },
            _ when refused.Count > 0 => new(
                $"{Address} does not have the pinned host key, so nothing was sent. It showed "
                    + $"{string.Join(" and ", refused.Select(key => $"{key.Type} {key.Fingerprint}"))}."
            )
            {
                Remedy = "If the machine's key was changed, read the new one on the machine itself, and set hostKey.",
            },
            SocketException or SshOperationTimeoutException => new($"{Address} cannot be reached: {cause.Message}")
            {
                Remedy = "Check host and port, and that sshd is running.",
            },
            SshConnectionException { DisconnectReason: not DisconnectReason.KeyExchangeFailed } => new(
                $"{Address} ended the connection: {cause.Message}"
            )
            {
                Remedy = "Check that sshd listens on that port, and that it does not turn this machine away.",
            },
            _ => new($"The SSH connection to {Address} failed: {cause.Message}")
            {
                Remedy = "Check that the machine has a host key of the pinned type, and that it offers SFTP.",
            },
        };
}
