using System.IO.Pipelines;
using System.Net;
using System.Net.Sockets;

namespace Certwright.Gateway.Relays;

/// <summary>One side of a relayed connection.</summary>
/// <param name="Input">What it sends.</param>
/// <param name="Output">What it gets.</param>
/// <param name="EndOutput">Tells it that no more comes.</param>
internal sealed record Duplex(Stream Input, Stream Output, Action EndOutput)
{
    /// <summary>Where a visitor connected from and to, for a PROXY header.</summary>
    public (EndPoint? Source, EndPoint? Destination) Ends { get; init; }

    public static Duplex Of(NetworkStream stream) =>
        new(stream, stream, () => stream.Socket.Shutdown(SocketShutdown.Send));

    public static Duplex Of(IDuplexPipe pipes) =>
        new(pipes.Input.AsStream(leaveOpen: true), pipes.Output.AsStream(leaveOpen: true), () =>
            pipes.Output.Complete()
        );
}
