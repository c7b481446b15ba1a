using System.Text;
using Certwright.Gateway.Routing;
using Certwright.Gateway.Socks;
using Xunit.Abstractions;

namespace Certwright.Gateway.Tests;

public sealed class WireMutationTests(ITestOutputHelper output)
{
    [Fact]
    public async Task A_damaged_SOCKS5_greeting_gives_a_request_or_ends_the_connection()
    {
        byte[] signIn = [5, 2, 0, 2, 1, 3, .. "ann"u8, 2, .. "pw"u8];
        byte[][] samples =
        [
            [.. signIn, 5, 1, 0, 1, 10, 0, 0, 1, 1, 187],
            [.. signIn, 5, 1, 0, 3, 3, .. "nas"u8, 0, 22],
            [.. signIn, 5, 1, 0, 4, .. new byte[16], 0, 80],
        ];

        output.WriteLine(
            await new MutationTest().RunAsync(samples, input => AcceptsAsync(input).GetAwaiter().GetResult())
        );

        static async Task<bool> AcceptsAsync(byte[] input)
        {
            using var client = new Deaf(input);
            var wire = new Socks5Wire(client, default);
            try
            {
                return await wire.AgreeOnPasswordAsync()
                    && await wire.SignInAsync((_, password) => password is [(byte)'p', (byte)'w'])
                    && await wire.ReadRequestAsync() is { IsConnect: true, Host.Length: > 0 };
            }
            catch (EndOfStreamException)
            {
                return false;
            }
        }
    }

    [Fact]
    public async Task A_damaged_path_is_refused_or_never_climbs()
    {
        var test = new MutationTest
        {
            Words = ["/", "..", ".", "%2e", "%2F", "%5c", "\\", ";", "%", "%00", "é"],

            // A byte that is no UTF-8 is escaped as nine characters, and the path is then split and decoded.
            MemoryPerByte = 500,
        };

        output.WriteLine(
            await test.RunAsync(
                [
                    [.. "/a/b%20c/"u8],
                    [.. "//admin/x.txt"u8],
                ],
                Accepts
            )
        );

        static bool Accepts(byte[] input)
        {
            if (RequestPath.Parse(Encoding.UTF8.GetString(input)) is not { } path)
            {
                return false;
            }

            var passedOn = path.After(0);
            Assert.True(Ascii.IsValid(passedOn) && !passedOn.StartsWith("//", StringComparison.Ordinal), passedOn);
            Assert.DoesNotContain("..", Uri.UnescapeDataString(passedOn).Split('/', '\\'));
            return true;
        }
    }

    /// <summary>A client that sends its bytes and reads no reply.</summary>
    private sealed class Deaf(byte[] sent) : MemoryStream(sent)
    {
        public override ValueTask WriteAsync(
            ReadOnlyMemory<byte> buffer,
            CancellationToken cancellationToken = default
        ) => default;
    }
}
