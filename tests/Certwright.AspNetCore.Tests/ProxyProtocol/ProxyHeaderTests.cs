using System.Buffers;
using System.IO.Pipelines;
using System.Net;
using System.Text;
using Certwright.Shared;

namespace Certwright.AspNetCore.Tests;

public sealed class ProxyHeaderTests
{
    private const string Signature = "0D0A0D0A000D0A515549540A";
    private const string Ends = "C0000201" + "C6336407" + "DC04" + "01BB";

    private static readonly ProxyHeader Sample = new(
        IPEndPoint.Parse("192.0.2.1:56324"),
        IPEndPoint.Parse("198.51.100.7:443")
    );

    [Fact]
    public void Both_versions_are_written_as_the_specification_lays_them_out()
    {
        var dualStack = new IPEndPoint(Sample.Source.Address.MapToIPv6(), Sample.Source.Port);

        Assert.Equal(
            Text("PROXY TCP4 192.0.2.1 198.51.100.7 56324 443\r\n"),
            ProxyHeader.Write(1, dualStack, Sample.Destination)
        );
        Assert.Equal(Binary("2111000C" + Ends), ProxyHeader.Write(2, dualStack, Sample.Destination));
        Assert.Equal(Text("PROXY UNKNOWN\r\n"), ProxyHeader.Write(1, null, null));
        Assert.Equal(Binary("20000000"), ProxyHeader.Write(2, null, null));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Ends_of_two_families_are_both_sent_as_IPv6_without_a_zone(int version)
    {
        var bytes = ProxyHeader.Write(version, IPEndPoint.Parse("[fe80::1%2]:1"), Sample.Destination);

        var header = Assert.IsType<ProxyReading.Proxied>(ProxyHeaderReader.Read(bytes)).Header;

        Assert.Equal("[fe80::1]:1 [::ffff:198.51.100.7]:443", $"{header.Source} {header.Destination}");
    }

    [Fact]
    public void Extensions_are_skipped() =>
        Assert.Equal(
            new ProxyReading.Proxied(33, Sample),
            ProxyHeaderReader.Read(Binary($"21110011{Ends}0400020000" + "16"))
        );

    [Theory]
    [InlineData("20000000", 16)]
    [InlineData("20FF000C" + Ends, 28)]
    [InlineData("21000000", 16)]
    [InlineData("2112000C" + Ends, 28)]
    public void A_health_check_or_another_transport_names_no_client(string hex, int length) =>
        Assert.Equal(new ProxyReading.Local(length), ProxyHeaderReader.Read(Binary(hex)));

    [Theory]
    [InlineData("GET / HTTP/1.1\r\n")]
    [InlineData("\u0016")]
    [InlineData("PROXY TCP4 192.0.2.01 198.51.100.7 1 2\r\n")]
    [InlineData("PROXY TCP4 10.1 198.51.100.7 1 2\r\n")]
    [InlineData("PROXY TCP4 ::1 ::1 1 2\r\n")]
    [InlineData("PROXY TCP6 fe80::1%2 ::1 1 2\r\n")]
    [InlineData("PROXY TCP4 192.0.2.1 198.51.100.7 01 2\r\n")]
    [InlineData("PROXY TCP4 192.0.2.1 198.51.100.7 65536 2\r\n")]
    [InlineData("PROXY TCP4 192.0.2.1  198.51.100.7 1 2\r\n")]
    [InlineData("PROXY TCP4 192.0.2.1 198.51.100.7 1 2\nGET / HTTP/1.1\r\n")]
    public void Text_that_is_not_exactly_a_header_is_refused(string text) =>
        Assert.IsType<ProxyReading.Invalid>(ProxyHeaderReader.Read(Text(text)));

    [Theory]
    [InlineData("3111000C" + Ends)]
    [InlineData("2211000C" + Ends)]
    [InlineData("2141000C" + Ends)]
    [InlineData("2121000C" + Ends)]
    [InlineData("2111FFFF")]
    public void An_unknown_version_command_or_family_or_a_wrong_length_is_refused(string hex) =>
        Assert.IsType<ProxyReading.Invalid>(ProxyHeaderReader.Read(Binary(hex)));

    [Fact]
    public void A_line_without_an_end_is_refused_at_the_limit() =>
        Assert.IsType<ProxyReading.Invalid>(ProxyHeaderReader.Read(Text("PROXY UNKNOWN".PadRight(107))));

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_header_that_comes_byte_by_byte_is_taken_off_and_the_rest_is_left(int version)
    {
        var pipe = new Pipe(new(readerScheduler: PipeScheduler.Inline, useSynchronizationContext: false));
        var bytes = ProxyHeader.Write(version, Sample.Source, Sample.Destination);
        var reading = ProxyHeaderReader.ReadAsync(pipe.Reader, default).AsTask();
        foreach (var one in bytes[..^1])
        {
            await pipe.Writer.WriteAsync(new[] { one });
        }

        await pipe.Writer.WriteAsync((byte[])[bytes[^1], .. "GET"u8]);

        Assert.Equal(new ProxyReading.Proxied(bytes.Length, Sample), await reading);
        Assert.Equal(Text("GET"), (await pipe.Reader.ReadAsync()).Buffer.ToArray());
    }

    private static byte[] Text(string text) => Encoding.Latin1.GetBytes(text);

    private static byte[] Binary(string hex) => Convert.FromHexString(Signature + hex);
}
