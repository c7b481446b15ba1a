using System.Runtime.InteropServices;
using Certwright.Dns;
using Certwright.Shared;

namespace Certwright.Core.Tests;

/// <summary>These read settings and send nothing, so that even a failure stays on the machine.</summary>
public sealed class OfflineTests
{
    [Fact]
    public void An_engine_without_dnsResolvers_has_no_resolver_to_ask() => Assert.Empty(DnsWire.SystemResolvers());

    [Fact]
    public void The_C_library_is_told_to_ask_no_resolver() =>
        Assert.Equal("attempts:0", Marshal.PtrToStringUTF8(GetNative("RES_OPTIONS\0"u8.ToArray())));

    [Fact]
    public async Task A_program_that_a_test_starts_is_told_the_same() =>
        Assert.Equal("attempts:0\n", (await Shell.RunAsync("printenv", ["RES_OPTIONS"])).Output);

    [Theory]
    [InlineData("", false)]
    [InlineData("ndots:0 timeout:0", false)]
    [InlineData("attempts:2", false)]
    [InlineData("attempts:0 attempts:1", false)]
    [InlineData("attempts:0", true)]
    [InlineData("attempts:3\tattempts:0  rotate", true)]
    public void Only_zero_attempts_turn_the_resolvers_off(string options, bool isOff) =>
        Assert.Equal(isOff, SystemDns.TurnsOff(options));

    [DllImport("libc", EntryPoint = "getenv")]
    private static extern nint GetNative(byte[] name);
}
