using System.Globalization;
using Renci.SshNet;

namespace Certwright.Target.Ssh;

/// <summary>Runs programs on the other machine. SSH hands a shell one line, so every word is quoted.</summary>
internal sealed class RemoteShell(SshConnector connector)
{
    private const int LongestSummary = 500;

    public async Task<RemoteResult> RunAsync(
        IReadOnlyList<string> words,
        TimeSpan timeout,
        CancellationToken cancellationToken
    )
    {
        using var client = await connector
            .ConnectAsync(connection => new SshClient(connection), cancellationToken)
            .ConfigureAwait(false);
        using var command = client.CreateCommand(string.Join(' ', words.Select(Quote)));
        try
        {
            await command.ExecuteAsync(cancellationToken).WaitAsync(timeout, cancellationToken).ConfigureAwait(false);
        }
        catch (TimeoutException)
        {
            throw new CertwrightException(
                $"{words[0]} did not end within {timeout.TotalSeconds:0.###} s on {connector.Address}."
            )
            {
                Remedy = "Make it end sooner, or give it a longer timeout.",
            };
        }

        var said = (string.IsNullOrWhiteSpace(command.Error) ? command.Result : command.Error).Trim();
        var summary = string.Concat(said.TakeLast(LongestSummary).Select(c => char.IsControl(c) ? ' ' : c));
        return new(command.ExitStatus, command.Result, summary);
    }

    /// <summary>The number of a user or group there, since SFTP takes no names.</summary>
    /// <param name="database"><c>passwd</c> or <c>group</c>.</param>
    /// <param name="name">A name, a number, or null for none.</param>
    /// <param name="cancellationToken">Stops the look-up.</param>
    public async Task<int?> FindIdAsync(string database, string? name, CancellationToken cancellationToken)
    {
        if (name is null)
        {
            return null;
        }

        if (int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out var given))
        {
            return given;
        }

        var entry = await RunAsync(["getent", database, name], SshConnector.Patience, cancellationToken)
            .ConfigureAwait(false);
        return int.TryParse(entry.Output.Split(':').ElementAtOrDefault(2), CultureInfo.InvariantCulture, out var found)
            ? found
            : throw new CertwrightException($"`getent {database}` on {connector.Address} does not know \"{name}\".")
            {
                Remedy = "Create it there, or give its number.",
            };
    }

    private static string Quote(string word) => $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}

internal sealed record RemoteResult(int? ExitStatus, string Output, string Summary);
