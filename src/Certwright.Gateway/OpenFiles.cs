using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Certwright.Gateway;

/// <summary>
/// Keeps visitors from using up the process's limit on open files, without which the runtime itself aborts. The system
/// gives a new socket the lowest free number, so that number tells how many files are open, whoever opened them.
/// </summary>
internal sealed class OpenFiles
{
    // What the runtime has open once it has loaded all that serving needs.
    private const int Baseline = 256;

    // So that the admin port still answers when the public ones are full.
    private const int ForOperator = 32;

    public long Limit { get; } = ReadLimit();

    // Half of the rest is left, since each visitor may need a backend's connection or a file.
    private long Threshold => Baseline + ((Limit - Baseline) / 2);

    public bool Admits(Socket accepted, bool isOperator = false) =>
        Limit == long.MaxValue || accepted.Handle < Threshold + (isOperator ? ForOperator : 0);

    private static long ReadLimit()
    {
        if (!Environment.Is64BitProcess || !(OperatingSystem.IsLinux() || OperatingSystem.IsMacOS()))
        {
            return long.MaxValue;
        }

        var resource = OperatingSystem.IsLinux() ? 7 : 8;
        var softAndHard = new long[2];
        return GetLimit(resource, softAndHard) == 0 && softAndHard[0] > 0 ? softAndHard[0] : long.MaxValue;
    }

    [DllImport("libc", EntryPoint = "getrlimit")]
    private static extern int GetLimit(int resource, [Out] long[] limits);
}
