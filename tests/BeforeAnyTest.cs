using System.Runtime.CompilerServices;

namespace Certwright.Lab;

/// <summary>Directory.Build.props compiles this into every test project, so that none can leave it out.</summary>
internal static class BeforeAnyTest
{
    [ModuleInitializer]
    internal static void Run() => Offline.Enter();
}
