using System.Data;
using System.Net.Sockets;
using Certwright.Storage.Sql;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace Certwright.Storage.Postgres;

/// <summary>
/// A bounded pool that carries on after the server restarts. Every write is durable, leases too: a replica may take
/// over.
/// </summary>
internal sealed class PostgresDatabase : SqlDatabase
{
    // "certwrig" in ASCII. Advisory locks belong to one database.
    private const long MigrationLock = 0x6365727477726967;
    private const int Attempts = 5;

    private readonly SemaphoreSlim _migrating = new(1);
    private readonly PostgresOptions _options;
    private readonly PrimaryFinder _primary;
    private readonly PostgresListener _listener;
    private volatile bool _migrated;

    public PostgresDatabase(PostgresOptions options, ILogger logger)
    {
        _options = options;
        _primary = new(options.ToSettings(), logger);
        _listener = new(_primary);
    }

    public override string Name =>
        _options.Schema is null ? "The PostgreSQL database" : $"The PostgreSQL schema {_options.QuotedSchema()}";

    public override SqlDialect Dialect => PostgresDialect.Instance;

    public override TimeSpan PollInterval => TimeSpan.FromSeconds(2);

    public override Task<T> ReadAsync<T>(Func<SqlSession, Task<T>> work, CancellationToken cancellationToken) =>
        RetryAsync((connection, _) => work(new SqlSession(connection, cancellationToken)), cancellationToken);

    public override Task<T> WriteAsync<T>(
        Durability durability,
        Func<SqlSession, Task<T>> work,
        CancellationToken cancellationToken
    ) => ReadAsync(work, cancellationToken);

    public override Task<T> TransactAsync<T>(
        Durability durability,
        Func<SqlSession, Task<T>> work,
        CancellationToken cancellationToken
    ) =>
        RetryAsync(
            (connection, gate) => InTransactionAsync(connection, gate, work, cancellationToken),
            cancellationToken
        );

    public override Task NextChange() => _listener.Next();

    public override void Dispose()
    {
        _listener.Dispose();
        _primary.Dispose();
    }

    private static async Task<T> InTransactionAsync<T>(
        NpgsqlConnection connection,
        CommitGate gate,
        Func<SqlSession, Task<T>> work,
        CancellationToken cancellationToken
    )
    {
        // Each statement must see what was committed while the transaction waited for its lock.
        var transaction = await connection
            .BeginTransactionAsync(IsolationLevel.ReadCommitted, cancellationToken)
            .ConfigureAwait(false);
        await using var rollback = transaction.ConfigureAwait(false);
        var session = new SqlSession(connection, cancellationToken);

        // A node that freezes here must not hold the others up for ever.
        await session.ExecuteAsync("SET LOCAL idle_in_transaction_session_timeout = '60s'").ConfigureAwait(false);
        var result = await work(session).ConfigureAwait(false);
        cancellationToken.ThrowIfCancellationRequested();
        if (!gate.TryPass())
        {
            throw new OperationCanceledException("The work was done on another server meanwhile.");
        }

        try
        {
            await transaction.CommitAsync(CancellationToken.None).ConfigureAwait(false);
            return result;
        }
        catch (NpgsqlException e) when (PostgresErrors.IsOutage(e))
        {
            throw PostgresErrors.CommitUnknown();
        }
    }

    private async Task<T> RetryAsync<T>(
        Func<NpgsqlConnection, CommitGate, Task<T>> work,
        CancellationToken cancellationToken
    )
    {
        for (var attempt = 1; ; attempt++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            PostgresHost? host = null;
            try
            {
                host = await _primary.GetAsync(cancellationToken).ConfigureAwait(false);
                var gate = new CommitGate();
                var running = RunAsync(host, connection => work(connection, gate), cancellationToken);
                if (await _primary.OutlastsAsync(host, running).ConfigureAwait(false))
                {
                    return await running.ConfigureAwait(false);
                }

                throw gate.TryPass()
                    ? new NotPrimaryException($"{host.Address} fell silent")
                    : PostgresErrors.CommitUnknown();
            }
            catch (Exception e) when (e is NpgsqlException or SocketException or TimeoutException)
            {
                if (host is not null && PostgresErrors.IsOutage(e) && !PostgresErrors.IsTimeout(e))
                {
                    // The pool's other connections went to the same server. After a time-out they may only be busy.
                    host.Pool.Clear();
                    _primary.Doubt(host);
                }

                if (attempt == Attempts || !PostgresErrors.IsWorthRetrying(e))
                {
                    throw PostgresErrors.Explain(Name, e);
                }
            }

            // 0, 0.1, 0.4 and 0.9 seconds, on the real clock, since the wait is for another process.
            await Task.Delay(100 * (attempt - 1) * (attempt - 1), cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task<T> RunAsync<T>(
        PostgresHost host,
        Func<NpgsqlConnection, Task<T>> work,
        CancellationToken cancellationToken
    )
    {
        var connection = await host.Pool.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        await using var giveBack = connection.ConfigureAwait(false);
        if (!_migrated)
        {
            await MigrateAsync(connection, cancellationToken).ConfigureAwait(false);
        }

        return await work(connection).ConfigureAwait(false);
    }

    private async Task MigrateAsync(NpgsqlConnection connection, CancellationToken cancellationToken)
    {
        await _migrating.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            if (_migrated)
            {
                return;
            }

            var session = new SqlSession(connection, cancellationToken);
            if (await SqlSchema.IsCurrentAsync(this, session).ConfigureAwait(false))
            {
                await TryAddIndexesAsync(connection, session, cancellationToken).ConfigureAwait(false);
            }
            else
            {
                await InTransactionAsync(connection, new(), UpgradeAsync, cancellationToken).ConfigureAwait(false);
            }

            _migrated = true;
        }
        finally
        {
            _migrating.Release();
        }

        async Task<bool> UpgradeAsync(SqlSession session)
        {
            await session.ExecuteAsync($"SELECT pg_advisory_xact_lock({MigrationLock})").ConfigureAwait(false);

            if (_options.Schema is { } schema)
            {
                await EnsureSchemaAsync(session, schema).ConfigureAwait(false);
            }

            await SqlSchema.MigrateAsync(this, session).ConfigureAwait(false);
            foreach (var statement in await SqlIndexes.MissingAsync(Dialect, session).ConfigureAwait(false))
            {
                await session.ExecuteAsync(statement).ConfigureAwait(false);
            }

            return true;
        }
    }

    // Writes to the sites wait meanwhile, so each index has a short transaction of its own, and waits for nobody long.
    private async Task TryAddIndexesAsync(
        NpgsqlConnection connection,
        SqlSession session,
        CancellationToken cancellationToken
    )
    {
        var missing = await SqlIndexes.MissingAsync(Dialect, session).ConfigureAwait(false);
        try
        {
            // Without statistics of its expressions, the planner cannot tell what an index is good for.
            foreach (var statement in missing.Count == 0 ? missing : [.. missing, "ANALYZE certwright_sites"])
            {
                var sql =
                    "SET LOCAL lock_timeout = '1s'; SET LOCAL statement_timeout = '20s'; "
                    + $"SELECT pg_advisory_xact_lock({MigrationLock}); {statement}";
                await InTransactionAsync(connection, new(), each => each.ExecuteAsync(sql), cancellationToken)
                    .ConfigureAwait(false);
            }
        }
        catch (PostgresException)
        {
            // This role may not create them, or another node is at it. The next start tries again.
        }
    }

    // CREATE SCHEMA IF NOT EXISTS would need the right to create one even when it exists.
    private static async Task EnsureSchemaAsync(SqlSession session, string schema)
    {
        const string Count = "SELECT count(*) FROM pg_catalog.pg_namespace WHERE nspname = @schema";

        // The name travels as a parameter, and the server quotes it.
        const string Create = """
            SELECT set_config('certwright.schema', @schema, true);
            DO $$ BEGIN EXECUTE format('CREATE SCHEMA %I', current_setting('certwright.schema')); END $$
            """;

        if (await session.FirstOrDefaultAsync<long>(Count, new { schema }).ConfigureAwait(false) == 0)
        {
            await session.ExecuteAsync(Create, new { schema }).ConfigureAwait(false);
        }
    }
}
