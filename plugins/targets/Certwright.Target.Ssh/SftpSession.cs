using Renci.SshNet;

namespace Certwright.Target.Ssh;

/// <summary>One SFTP connection, which a batch shares. It is closed when it has been idle, or has failed.</summary>
internal sealed class SftpSession : IDisposable
{
    private static readonly TimeSpan LongestIdle = TimeSpan.FromSeconds(5);

    private readonly SshConnector _connector;
    private readonly SemaphoreSlim _gate = new(1);
    private readonly ITimer _idle;
    private SftpClient? _client;

    public SftpSession(SshConnector connector, TimeProvider time)
    {
        _connector = connector;
        _idle = time.CreateTimer(_ => CloseIfIdle(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    public async Task UseAsync(Action<SftpClient> work, CancellationToken cancellationToken)
    {
        await _gate.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            if (_client is not { IsConnected: true })
            {
                Close();
                _client = await _connector
                    .ConnectAsync(
                        connection => new SftpClient(connection) { OperationTimeout = SshConnector.Patience },
                        cancellationToken
                    )
                    .ConfigureAwait(false);
            }

            work(_client);
        }
        catch (Exception e) when (e is not CertwrightException)
        {
            Close();
            throw;
        }
        finally
        {
            _idle.Change(LongestIdle, Timeout.InfiniteTimeSpan);
            _gate.Release();
        }
    }

    public void Dispose()
    {
        _idle.Dispose();
        Close();
    }

    private void CloseIfIdle()
    {
        if (_gate.Wait(0))
        {
            Close();
            _gate.Release();
        }
    }

    private void Close() => Interlocked.Exchange(ref _client, null)?.Dispose();
}
