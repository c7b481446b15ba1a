using System.Collections.Concurrent;
using Certwright.Core.Tests.Delivery;

namespace Certwright.Core.Tests.Chaos;

internal enum Trouble
{
    None,

    /// <summary>Nodes die in the middle of their work.</summary>
    Kills,

    /// <summary>Nodes lose the network in the middle of their work, and live on.</summary>
    Partitions,
    WrongClock,
    DatabaseDown,
    CaDown,
    TargetDown,
}

/// <summary>What the nodes share: a database, a CA and a server to deliver to, all on the true time.</summary>
internal sealed class World : IAsyncDisposable
{
    public static readonly DateTimeOffset Start = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public World()
    {
        Config = new TestEngine(Clock).Defaults(
            new { directoryUrl = "letsencrypt", targets = new[] { new { module = "server" } } }
        );
        Ca = new(Clock);
        var manager = Type.GetType("Certwright.Storage.Memory.MemoryManager, Certwright.Storage.Memory");
        Manager = (IManager)Activator.CreateInstance(manager, Clock);
        Nodes = [new(this), new(this), new(this)];
    }

    public TestClock Clock { get; } = new(Start);

    public TestEngine Config { get; }

    public BoulderCa Ca { get; }

    public IManager Manager { get; }

    public TestStore Store => Config.Store;

    public TestTarget Target { get; } = new();

    public ChaosNode[] Nodes { get; }

    public Trouble Trouble { get; set; }

    /// <summary>Every node's events, for the message of a failure.</summary>
    public ConcurrentQueue<string> Diary { get; } = new();

    public void Pass(TimeSpan time)
    {
        Clock.Advance(time);
        Array.ForEach(Nodes, node => node.Clock.Advance(time));
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var node in Nodes)
        {
            await node.DisposeAsync();
        }

        await Config.DisposeAsync();
        Ca.Dispose();
    }
}
