using System.Buffers;
using System.IO.Pipelines;
using Certwright.AspNetCore.Tls;

namespace Certwright.AspNetCore.Tests.Tls;

public sealed class ClientHelloTests
{
    private const string Www = "www.example.com";

    [Theory]
    [InlineData(Www, "", Www, false)]
    [InlineData(Www, "h2 http/1.1", Www, false)]
    [InlineData(Www, "acme-tls/1", Www, true)]
    [InlineData(Www, "h2 acme-tls/1", Www, false)]
    [InlineData(Www, "acme-tls/11", Www, false)]
    [InlineData("127.0.0.1", "h2", null, false)]
    public void A_real_hello_gives_its_name_and_purpose(
        string target,
        string protocols,
        string? servername,
        bool isChallenge
    )
    {
        var wire = Hellos.InRecords(
            Hellos.Of(target, protocols.Split(' ', StringSplitOptions.RemoveEmptyEntries)),
            [16384]
        );
        Assert.Equal(OperationStatus.Done, ClientHello.Parse(new(wire), out var hello));
        Assert.Equal(new(servername, isChallenge), hello);
    }

    [Fact]
    public async Task Any_split_into_records_and_reads_gives_the_same_hello_and_consumes_nothing()
    {
        var (random, message) = (new Random(8737), Hellos.Of(Www, "acme-tls/1"));
        for (var round = 0; round < 200; round++)
        {
            var wire = Hellos.InRecords(message, [random.Next(1, 4), random.Next(1, 40), random.Next(20, 400)]);
            var pipe = new Pipe(
                new(readerScheduler: PipeScheduler.Inline, minimumSegmentSize: 16, useSynchronizationContext: false)
            );
            var peeking = ClientHello.PeekAsync(pipe.Reader, default).AsTask();
            foreach (var packet in wire.Chunk(random.Next(1, 60)))
            {
                Assert.False(peeking.IsCompleted);
                await pipe.Writer.WriteAsync(packet);
            }

            Assert.Equal(new(Www, true), await peeking);
            Assert.True(pipe.Reader.TryRead(out var read));
            Assert.Equal(wire, read.Buffer.ToArray());
        }
    }

    [Fact]
    public void Damaged_hellos_never_throw_and_never_give_a_name_that_was_not_sent()
    {
        var (random, message) = (new Random(6066), Hellos.Of(Www, "h2"));
        var outcomes = new HashSet<OperationStatus>();
        for (var round = 0; round < 30_000; round++)
        {
            var wire = Hellos.InRecords(message, [16384]);
            for (var flips = random.Next(1, 6); flips > 0; flips--)
            {
                wire[random.Next(wire.Length)] = (byte)(random.Next(3) == 0 ? 0 : random.Next(256));
            }

            var status = ClientHello.Parse(
                new(wire, 0, round % 5 == 0 ? random.Next(wire.Length) : wire.Length),
                out var hello
            );
            outcomes.Add(status);
            if (status == OperationStatus.Done && hello.Servername is { } name && System.Text.Ascii.IsValid(name))
            {
                Assert.Contains(name, System.Text.Encoding.Latin1.GetString(wire));
            }
        }

        Assert.Equal(
            [OperationStatus.Done, OperationStatus.NeedMoreData, OperationStatus.InvalidData],
            outcomes.Order()
        );
    }

    [Fact]
    public void A_hello_past_the_limits_is_refused_without_waiting_for_the_rest()
    {
        byte[] tooLong = [1, 0, ClientHello.MaxLength >> 8, 0];
        byte[] tooManyRecords = [1, 0, 16, 0, .. new byte[ClientHello.MaxRecords]];
        Assert.Equal(OperationStatus.InvalidData, ClientHello.Parse(new(Hellos.InRecords(tooLong, [4])), out _));
        Assert.Equal(OperationStatus.InvalidData, ClientHello.Parse(new(Hellos.InRecords(tooManyRecords, [1])), out _));
        Assert.Equal(OperationStatus.InvalidData, ClientHello.Parse(new([22, 3, 1, 0, 0]), out _));
    }
}
