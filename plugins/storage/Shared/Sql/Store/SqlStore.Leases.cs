using Dapper;

namespace Certwright.Storage.Sql;

internal abstract partial class SqlStore : ILeaseStore
{
    private string Now => database.Dialect.Now;

    private string Held => $"digest = @digest AND owner = @owner AND expires_at > {Now}";

    // An owner may take its own lease again, which makes it safe to repeat the command when its answer was lost.
    public Task<bool> AcquireAsync(Lease lease, CancellationToken cancellationToken)
    {
        var sql = $"""
            INSERT INTO certwright_leases (digest, name, owner, holder, expires_at)
            VALUES (@digest, @lease, @owner, @holder, {Now} + @duration)
            ON CONFLICT (digest) DO UPDATE
            SET owner = excluded.owner, holder = excluded.holder, expires_at = {Now} + @duration
            WHERE certwright_leases.owner = excluded.owner OR {database.Dialect.IsOver("certwright_leases.expires_at")}
            """;
        return database.HoldAsync(TakeAsync, cancellationToken);

        async Task<bool> TakeAsync(SqlSession session, string? holder) =>
            await session.ExecuteAsync(sql, ParametersOf(lease, holder)).ConfigureAwait(false) > 0;
    }

    public async Task<bool> ExtendAsync(Lease lease, CancellationToken cancellationToken) =>
        await ExecuteAsync(
                Durability.Light,
                $"UPDATE certwright_leases SET expires_at = {Now} + @duration WHERE {Held}",
                ParametersOf(lease),
                cancellationToken
            )
            .ConfigureAwait(false) > 0;

    public Task ReleaseAsync(Lease lease, CancellationToken cancellationToken) =>
        ExecuteAsync(
            Durability.Light,
            "DELETE FROM certwright_leases WHERE digest = @digest AND owner = @owner",
            ParametersOf(lease),
            cancellationToken
        );

    private static object ParametersOf(Lease lease, string? holder = null) =>
        new
        {
            digest = SqlText.Digest(lease.Name),
            lease = lease.Name,
            owner = lease.Owner,
            holder,
            duration = (long)lease.Duration.TotalMilliseconds,
        };

    // The row lock keeps the next owner waiting until this write has committed, so that it sees the write.
    private string Fence(Lease? lease) =>
        lease is null ? "true" : $"EXISTS (SELECT 1 FROM certwright_leases WHERE {Held} {database.Dialect.ForShare})";

    /// <summary>Runs a write whose first statement returns a row unless its <see cref="Fence"/> stopped it.</summary>
    private Task<bool> WriteFencedAsync(
        string sql,
        DynamicParameters parameters,
        Lease? lease,
        CancellationToken cancellationToken
    )
    {
        if (lease is not null)
        {
            parameters.AddDynamicParams(ParametersOf(lease));
        }

        return database.WriteAsync(
            Durability.Durable,
            async session =>
                (await session.QueryAsync<long>(sql, parameters).ConfigureAwait(false)).Count > 0
                    ? true
                    : throw new LeaseLostException(lease!),
            cancellationToken
        );
    }
}
