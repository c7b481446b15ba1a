using System.Data.Common;
using Dapper;

namespace Certwright.Storage.Sql;

/// <summary>An open connection, lent to one piece of work.</summary>
internal sealed class SqlSession(DbConnection connection, CancellationToken cancellationToken)
{
    public Task<int> ExecuteAsync(string sql, object? parameters = null) =>
        connection.ExecuteAsync(Command(sql, parameters));

    /// <summary>Runs every statement, and gives the rows of the first that has any columns.</summary>
    public async Task<List<T>> QueryAsync<T>(string sql, object? parameters = null) =>
        (await connection.QueryAsync<T>(Command(sql, parameters)).ConfigureAwait(false)).AsList();

    public async Task<T?> FirstOrDefaultAsync<T>(string sql, object? parameters = null) =>
        (await QueryAsync<T>(sql, parameters).ConfigureAwait(false)).FirstOrDefault();

    private CommandDefinition Command(string sql, object? parameters)
    {
        (connection as IKeepsStatements)?.Expect(sql);
        return new(sql, parameters, cancellationToken: cancellationToken);
    }
}

/// <summary>A connection that can give a prepared command, when it is told the text before it is asked for one.</summary>
internal interface IKeepsStatements
{
    void Expect(string sql);
}
