using System.Net;
using Certwright.Shared;
using Xunit.Abstractions;

namespace Certwright.AspNetCore.Tests;

[Collection("Mutation")]
public sealed class ProxyHeaderMutationTests(ITestOutputHelper output)
{
    private readonly Random _cuts = new(1707);
    private readonly HashSet<Type> _outcomes = [];

    [Fact]
    public async Task A_mutated_header_is_refused_or_read_whole_and_never_by_what_follows_it()
    {
        IPEndPoint[] sources = [IPEndPoint.Parse("192.0.2.1:56324"), IPEndPoint.Parse("[2001:db8::7]:443"), null];
        var destination = IPEndPoint.Parse("198.51.100.7:443");
        byte[][] samples =
        [
            .. sources.Select(source => ProxyHeader.Write(1, source, destination)),
            .. sources.Select(source => ProxyHeader.Write(2, source, destination)),
        ];
        var test = new MutationTest { Rounds = 20_000, Words = [" ", "\r\n", "0", "::", "%1", "TCP6", "UNKNOWN"] };

        output.WriteLine(await test.RunAsync(samples, Accepts));

        Assert.Equal(4, _outcomes.Count);
    }

    private bool Accepts(byte[] bytes)
    {
        var reading = ProxyHeaderReader.Read(bytes);
        _outcomes.Add(reading.GetType());
        if (reading is ProxyReading.Proxied { Length: var length })
        {
            Assert.Equal(reading, ProxyHeaderReader.Read(bytes.AsSpan(0, length)));
            Assert.IsType<ProxyReading.Incomplete>(ProxyHeaderReader.Read(bytes.AsSpan(0, _cuts.Next(length))));
        }

        if (reading is not ProxyReading.Incomplete)
        {
            Assert.Equal(reading, ProxyHeaderReader.Read([.. bytes, .. "\r\nmore"u8]));
        }

        return reading is ProxyReading.Proxied or ProxyReading.Local;
    }
}
