using System.Collections.Concurrent;
using System.Data.Common;
using System.Transactions;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.Logging.Abstractions;

namespace Certwright.EntityFramework.Tests;

[Collection(Servers.Name)]
public sealed class HostTests(Servers servers)
{
    private static readonly DomainName Shop = DomainName.Parse("shop.example.com");
    private static readonly StoredCertificate Certificate = new(new("local", Shop), "a private key", "a chain");

    [Theory]
    [MemberData(nameof(KitTests.Kinds), MemberType = typeof(KitTests))]
    public async Task Missing_tables_are_blamed_on_the_migration_and_found_once_it_is_applied(string kind)
    {
        await using var app = new App(await servers.CreateAsync(kind));
        var manager = app.Manager();

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() => manager.GetAsync(new(Shop), default));
        await app.UseAsync(context => context.Database.EnsureCreatedAsync());

        Assert.Contains("migration", error.Remedy);
        Assert.Null(await manager.GetAsync(new(Shop), default));
    }

    [Fact]
    public void A_host_that_named_no_context_is_told_the_call() =>
        Assert.Contains(
            "AddCertwrightDbContext",
            Assert.Throws<CertwrightException>(() => new EntityFrameworkStore(new(), NullLogger.Instance)).Remedy
        );

    [Fact]
    public async Task A_newer_format_is_refused()
    {
        await using var app = await App.WithTablesAsync(await servers.CreateAsync("sqlite"));
        await app.SqlAsync("INSERT INTO CertwrightCounters (Name, Value) VALUES ('format', 2)");

        var error = await Assert.ThrowsAsync<CertwrightException>(() => app.Manager().SetAsync(new(Shop), default));

        Assert.Contains("format 2, from a newer release", error.Message);
    }

    [Fact]
    public async Task The_hosts_sensitive_data_logging_never_sees_a_key()
    {
        var (log, database) = (new ConcurrentQueue<string>(), await servers.CreateAsync("sqlite"));
        await using var app = await App.WithTablesAsync(options =>
            database(options.EnableSensitiveDataLogging().LogTo(log.Enqueue))
        );

        await app.Store().SetCertificateAsync(new(Certificate), default);

        Assert.Contains(log, line => line.Contains("CREATE TABLE"));
        Assert.DoesNotContain(log, line => line.Contains(Certificate.PrivateKey));
    }

    [Fact]
    public async Task A_write_outlives_the_rollback_of_the_callers_transaction()
    {
        await using var app = await App.WithTablesAsync(await servers.CreateAsync("postgres"));

        using (new TransactionScope(TransactionScopeAsyncFlowOption.Enabled))
        {
            await app.Store().SetCertificateAsync(new(Certificate), default);
        }

        Assert.Equal(Certificate, await app.Store().GetCertificateAsync(Certificate.Id, default));
    }

    [Fact]
    public async Task Work_that_the_hosts_strategy_repeats_after_a_commit_gives_the_same_answer()
    {
        var (lost, database) = (new LostAnswer(), await servers.CreateAsync("postgres"));
        await using var app = await App.WithTablesAsync(options => database(options.AddInterceptors(lost)));
        var manager = app.Manager();
        await manager.GetAsync(new(Shop), default);

        lost.Armed = true;
        await manager.SetAsync(new(Shop) { Tenant = "t1", Mode = SiteChangeMode.Add }, default);
        lost.Armed = true;
        var removed = await manager.RemoveAsync(new(Shop), default);

        Assert.Equal(("t1", 2), (removed.Tenant, lost.Count));
        Assert.Null(await manager.GetAsync(new(Shop), default));
    }

    [Fact]
    public async Task A_damaged_row_is_named_and_costs_no_other_site()
    {
        await using var app = await App.WithTablesAsync(await servers.CreateAsync("sqlite"));
        var (manager, other) = (app.Manager(), DomainName.Parse("z.example.com"));
        await manager.SetManyAsync(new([new(Shop), new(other)]), default);
        await app.SqlAsync("UPDATE CertwrightSites SET Settings = '[secret' WHERE Subject = 'shop.example.com'");

        var found = await manager.FindAsync(new() { Limit = 1 }, default).ToListAsync();

        Assert.Equal(other, Assert.Single(found).Subject);
        Assert.Single(await manager.GetProblemsAsync(new() { Quick = true }, default));
        Assert.Equal(
            "The row for shop.example.com in CertwrightSites is damaged: "
                + "its settings are not a JSON object. Fix that row.",
            Assert.Single(await manager.GetProblemsAsync(new(), default)).Message
        );
    }

    private sealed class LostAnswer : DbTransactionInterceptor
    {
        public bool Armed { get; set; }

        public int Count { get; private set; }

        public override Task TransactionCommittedAsync(
            DbTransaction transaction,
            TransactionEndEventData eventData,
            CancellationToken cancellationToken = default
        )
        {
            if (!Armed)
            {
                return Task.CompletedTask;
            }

            (Armed, Count) = (false, Count + 1);
            throw new Npgsql.NpgsqlException("The connection broke.", new IOException());
        }
    }
}
