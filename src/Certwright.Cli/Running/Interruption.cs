using System.Runtime.InteropServices;

namespace Certwright.Cli.Running;

/// <summary>
/// The first Ctrl-C or SIGTERM cancels the work, which removes its challenges; a second ends the process at once.
/// </summary>
internal sealed class Interruption : IDisposable
{
    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration[] _signals;

    public Interruption(Terminal terminal)
    {
        _signals =
        [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop),
        ];

        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = !_source.IsCancellationRequested;
            if (signal.Cancel)
            {
                _ = _source.CancelAsync();
                terminal.Note("Stopping. Interrupt again to quit at once.");
            }
        }
    }

    public CancellationToken Token => _source.Token;

    public void Dispose()
    {
        Array.ForEach(_signals, signal => signal.Dispose());
        _source.Dispose();
    }
}
