using System.Runtime.InteropServices;

namespace Certwright.Cli.Running;

/// <summary>The first Ctrl-C or SIGTERM cancels the work, which removes its proofs; a second ends the process at once.</summary>
internal sealed class Interruption : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] signals;

    public Interruption(Terminal terminal)
    {
        signals =
        [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop),
        ];

        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = !source.IsCancellationRequested;
            if (signal.Cancel)
            {
                _ = source.CancelAsync();
                terminal.Note("Stopping. Interrupt again to quit at once.");
            }
        }
    }

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        Array.ForEach(signals, signal => signal.Dispose());
        source.Dispose();
    }
}
