using Microsoft.Extensions.Logging.Abstractions;

namespace Certwright.EntityFramework.Tests;

/// <summary>A host's services, and the plugins on its database.</summary>
internal sealed class App(Action<DbContextOptionsBuilder> database) : IAsyncDisposable
{
    private static readonly EntityFrameworkOptions Options = new() { PollInterval = TimeSpan.FromMilliseconds(25) };

    private readonly ServiceProvider _services = new ServiceCollection()
        .AddDbContext<ShopContext>(database)
        .AddCertwrightDbContext<ShopContext>()
        .BuildServiceProvider(validateScopes: true);

    public static async Task<App> WithTablesAsync(Action<DbContextOptionsBuilder> database)
    {
        var app = new App(database);
        await app.UseAsync(context => context.Database.EnsureCreatedAsync());
        return app;
    }

    public EntityFrameworkManager Manager() => new(Options, NullLogger.Instance, _services.GetService<HostContext>());

    public EntityFrameworkStore Store() => new(Options, NullLogger.Instance, _services.GetService<HostContext>());

    public async Task<T> UseAsync<T>(Func<ShopContext, Task<T>> work)
    {
        await using var scope = _services.CreateAsyncScope();
        return await work(scope.ServiceProvider.GetRequiredService<ShopContext>());
    }

    public Task<int> SqlAsync(string sql) => UseAsync(context => context.Database.ExecuteSqlRawAsync(sql));

    public ValueTask DisposeAsync() => _services.DisposeAsync();
}
