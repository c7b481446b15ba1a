using System.Buffers;
using Certwright.AspNetCore.Tls;
using Xunit.Abstractions;

namespace Certwright.AspNetCore.Tests.Tls;

[Collection("Mutation")]
public sealed class ClientHelloMutationTests(ITestOutputHelper output)
{
    [Fact]
    public async Task A_damaged_hello_is_read_or_refused_however_it_is_cut_into_records()
    {
        var (visitor, ca) = (Hellos.Of("www.example.com", "h2", "http/1.1"), Hellos.Of("a.example", "acme-tls/1"));
        byte[][] samples =
        [
            Hellos.InRecords(visitor, [16384]),
            Hellos.InRecords(ca, [16384]),
            Hellos.InRecords(ca, [3, 90]),
        ];
        var test = new MutationTest
        {
            Rounds = 20_000,
            Memory = 128 * 1024,
            MemoryPerByte = 0,
        };

        output.WriteLine(await test.RunAsync(samples, Accepts));
    }

    private static bool Accepts(byte[] wire)
    {
        var status = ClientHello.Parse(new(wire), out var hello);
        Assert.True(hello.Servername is null or { Length: > 0 and <= 255 });

        // A client that has sent only half must be waited for, unless that half decides the matter.
        var early = ClientHello.Parse(new(wire, 0, wire.Length / 2), out _);
        Assert.True(early == OperationStatus.NeedMoreData || early == status);
        return status == OperationStatus.Done;
    }
}
