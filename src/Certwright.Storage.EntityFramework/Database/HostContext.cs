using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;

namespace Certwright.Storage.EntityFramework;

/// <summary>The context that the host named, from which each operation borrows a model, options and a connection.</summary>
internal sealed class HostContext(string name, IServiceScopeFactory scopes, Func<IServiceProvider, DbContext?> resolve)
{
    public string Name => name;

    public static HostContext Require(HostContext? registered) =>
        registered
        ?? throw new CertwrightException("The Entity Framework modules have no DbContext.")
        {
            Remedy = "Call builder.Services.AddCertwrightDbContext<YourContext>(). They work only inside the app.",
        };

    public async Task<T> UseAsync<T>(Func<DbContext, Dialect, Task<T>> work)
    {
        var scope = scopes.CreateAsyncScope();
        await using var endScope = scope.ConfigureAwait(false);
        var host = resolve(scope.ServiceProvider) ?? throw NotRegistered();
        var dialect = Dialect.Of(host.Database.ProviderName) ?? throw NotSupported(host.Database.ProviderName);
        if (host.Model.FindEntityType(typeof(CounterRow)) is null)
        {
            throw NotInModel();
        }

        var twin = new DbContext(QuietOptionsOf(host));
        await using var endTwin = twin.ConfigureAwait(false);
        twin.Database.SetDbConnection(host.Database.GetDbConnection());
        twin.ChangeTracker.QueryTrackingBehavior = QueryTrackingBehavior.NoTracking;
        return await work(twin, dialect).ConfigureAwait(false);
    }

    // The work runs in a twin of the host's context. Its own would log every poll, would log private keys under
    // EnableSensitiveDataLogging, and may override SaveChanges to copy each row to an audit trail.
    private static DbContextOptions<DbContext> QuietOptionsOf(DbContext host)
    {
        var extensions = host.GetService<IDbContextOptions>().Extensions.ToDictionary(each => each.GetType());
        var core = (CoreOptionsExtension)extensions[typeof(CoreOptionsExtension)];
        core = core.WithModel(host.Model).WithDbContextLogger(null);

        // Entity Framework takes no logger beside a service provider that the host built for it.
        extensions[typeof(CoreOptionsExtension)] = core.InternalServiceProvider is null
            ? core.WithLoggerFactory(NullLoggerFactory.Instance)
            : core;
        return new(extensions);
    }

    private CertwrightException NotRegistered() =>
        new($"{name} is not among the host's services.")
        {
            Remedy = $"Register it, as with builder.Services.AddDbContext<{name}>().",
        };

    private CertwrightException NotSupported(string? provider) =>
        new($"{name} uses {provider}, which Certwright does not support.")
        {
            Remedy = "Use PostgreSQL, MariaDB, MySQL, SQL Server or SQLite, or another manager and store.",
        };

    private CertwrightException NotInModel() =>
        new($"The model of {name} lacks Certwright's tables.")
        {
            Remedy = "Call modelBuilder.AddCertwright(Database) in its OnModelCreating, and add a migration.",
        };
}
