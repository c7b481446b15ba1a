using Certwright.Renewal;
using Microsoft.Extensions.DependencyInjection;

namespace Certwright.Core.Tests.Chaos;

/// <summary>A real engine with a clock and a link of its own.</summary>
internal sealed class ChaosNode(World world) : IAsyncDisposable
{
    private CertwrightEngine _engine;

    // Pauses between retries take no time; deadlines, which are longer, stay real.
    public TestClock Clock { get; } =
        new(World.Start) { Wait = wait => wait > TimeSpan.Zero && wait < TimeSpan.FromSeconds(5) ? default : wait };

    public Link Link { get; } = new(world.Clock);

    /// <summary>Does all that is due by its own clock.</summary>
    public async Task WorkAsync()
    {
        _engine ??= Start();
        try
        {
            await _engine.Part<RenewalService>().RunDueAsync(default);
            await _engine.DeliverAsync();
        }
        catch (CertwrightException) when (Link.IsCut || world.Trouble == Trouble.DatabaseDown)
        {
            // A host would log it, and try again at its next round.
        }
    }

    /// <summary>With the link cut, nothing is tidied up, and all that was in memory is lost.</summary>
    public async ValueTask DisposeAsync()
    {
        await (_engine?.DisposeAsync() ?? default);
        _engine = null;
    }

    private CertwrightEngine Start()
    {
        var options = new CertwrightOptions
        {
            WorkingDirectory = world.Config.Folder.Path,
            Manager = Json.Of(new { module = "shared" }),
            HttpHandler = Link.ToCa(world.Ca, () => world.Trouble == Trouble.CaDown),
        };
        options.AddPlugin("shared", PluginKind.Manager, Link.To<ISharedManager>(world.Manager, IsDatabaseDown));
        options.AddPlugin(TestStore.Module, PluginKind.Store, Link.To<ISharedStore>(world.Store, IsDatabaseDown));
        options.AddPlugin(TestChallenge.Module, PluginKind.Http01, world.Config.Challenges);
        var target = Link.To<ISharedTarget>(world.Target, () => world.Trouble == Trouble.TargetDown);
        options.AddPlugin("server", PluginKind.Target, target);
        var engine = new CertwrightEngine(
            options,
            new ServiceCollection().AddSingleton<TimeProvider>(Clock).BuildServiceProvider()
        );
        engine.Notified += raised => world.Diary.Enqueue($"{world.Clock.Now:u} {world.Trouble} {raised.Name} {raised}");
        return engine;

        bool IsDatabaseDown() => world.Trouble == Trouble.DatabaseDown;
    }
}
