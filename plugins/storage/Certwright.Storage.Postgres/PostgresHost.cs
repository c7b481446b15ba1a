using Npgsql;

namespace Certwright.Storage.Postgres;

/// <summary>One of the servers that the connection string lists.</summary>
internal sealed class PostgresHost : IDisposable
{
    private const string AskIfWritable = "SELECT current_setting('transaction_read_only') = 'off'";

    public PostgresHost(NpgsqlConnectionStringBuilder settings, string address)
    {
        Address = address;
        var own = new NpgsqlConnectionStringBuilder(settings.ConnectionString)
        {
            Host = address,
            TargetSessionAttributes = null,
            LoadBalanceHosts = false,
        };

        // Without a name, metrics would be labelled with the connection string.
        Pool = new NpgsqlDataSourceBuilder(own.ConnectionString) { Name = "certwright" }.Build();

        // The keep-alive finds a listener's connection that died without a word.
        own.Pooling = false;
        own.KeepAlive = 30;
        Unpooled = new NpgsqlDataSourceBuilder(own.ConnectionString) { Name = "certwright-listener" }.Build();
    }

    public string Address { get; }

    public NpgsqlDataSource Pool { get; }

    public NpgsqlDataSource Unpooled { get; }

    /// <summary>Ends well only when the server takes writes. It connects anew, since the pool may be stuck.</summary>
    public async Task RequirePrimaryAsync()
    {
        var connection = await Unpooled.OpenConnectionAsync().ConfigureAwait(false);
        await using var close = connection.ConfigureAwait(false);
        using var command = new NpgsqlCommand(AskIfWritable, connection);
        if (await command.ExecuteScalarAsync().ConfigureAwait(false) is not true)
        {
            throw new NotPrimaryException($"{Address} is a standby");
        }
    }

    public void Dispose()
    {
        Pool.Dispose();
        Unpooled.Dispose();
    }
}

/// <summary>The server does not take writes, or another has taken its place.</summary>
internal sealed class NotPrimaryException(string message) : NpgsqlException(message)
{
    public override bool IsTransient => true;
}
