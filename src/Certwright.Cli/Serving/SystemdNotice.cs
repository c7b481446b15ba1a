using Microsoft.Extensions.Hosting.Systemd;

namespace Certwright.Cli.Serving;

/// <summary>
/// Tells systemd how a <c>Type=notify</c> service stands. Without <c>NOTIFY_SOCKET</c> it does nothing.
/// </summary>
internal static class SystemdNotice
{
    public static void Ready() => Send(ServiceState.Ready);

    public static void Stopping() => Send(ServiceState.Stopping);

    private static void Send(ServiceState state)
    {
        try
        {
            new SystemdNotifier().Notify(state);
        }
        catch (System.Net.Sockets.SocketException)
        {
            // The variable was inherited from a manager that is not there, which is no reason to stop serving.
        }
    }
}
