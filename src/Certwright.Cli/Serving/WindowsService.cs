using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.WindowsServices;

namespace Certwright.Cli.Serving;

/// <summary>
/// Lets <c>serve</c> run under the Windows service manager, which has no console and sends no signals.
/// </summary>
internal static class WindowsService
{
    public static bool IsRunning => OperatingSystem.IsWindows() && WindowsServiceHelpers.IsWindowsService();

    /// <summary>
    /// The service manager then starts and stops the host, and warnings go to the Application event log.
    /// </summary>
    public static void AddTo(IServiceCollection services) =>
        services.AddWindowsService(service => service.ServiceName = "certwright");
}
