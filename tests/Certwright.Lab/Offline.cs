using System.Runtime.InteropServices;
using System.Text;

namespace Certwright.Lab;

/// <summary>
/// Keeps a test that forgets <c>dnsResolvers</c> or <c>directoryUrl</c> on the machine. It holds under a plain
/// <c>dotnet test</c> too, where there is no network namespace around the tests.
/// </summary>
public static class Offline
{
    /// <summary>Leaves this process, and all that it starts, with no resolver and no proxy.</summary>
    public static void Enter()
    {
        // The hosts file still counts.
        SetForNativeCodeToo("RES_OPTIONS", "attempts:0");

        // The metadata service has an address, so it needs no resolver.
        Environment.SetEnvironmentVariable("AWS_EC2_METADATA_DISABLED", "true");

        foreach (var proxy in new[] { "http_proxy", "https_proxy", "all_proxy" })
        {
            Environment.SetEnvironmentVariable(proxy, null);
            Environment.SetEnvironmentVariable(proxy.ToUpperInvariant(), null);
        }
    }

    // .NET changes only its own copy of the environment, which the C library never sees.
    private static void SetForNativeCodeToo(string name, string value)
    {
        Environment.SetEnvironmentVariable(name, value);
        if (!OperatingSystem.IsWindows() && SetNative(Terminated(name), Terminated(value), overwrite: 1) != 0)
        {
            throw new InvalidOperationException($"Could not set {name}.");
        }

        static byte[] Terminated(string text) => Encoding.UTF8.GetBytes(text + '\0');
    }

    [DllImport("libc", EntryPoint = "setenv")]
    private static extern int SetNative(byte[] name, byte[] value, int overwrite);
}
