using System.Data.Common;
using Certwright.Storage.Sql;
using Microsoft.Data.Sqlite;

namespace Certwright.Storage.Sqlite;

/// <summary>
/// A connection that keeps its statements prepared. Dapper makes a new command for every query, and SQLite takes longer
/// to plan a look-up by key than to run it.
/// </summary>
internal sealed class PreparedConnection(string connectionString) : SqliteConnection(connectionString), IKeepsStatements
{
    // Values are parameters, so the texts are few.
    private const int MostKept = 64;

    private readonly Dictionary<string, KeptCommand> _kept = [];
    private string? _expected;

    public void Expect(string sql) => _expected = sql;

    public override void Close()
    {
        foreach (var command in _kept.Values)
        {
            command.IsKept = false;
            command.Dispose();
        }

        _kept.Clear();
        base.Close();
    }

    protected override DbCommand CreateDbCommand()
    {
        var sql = _expected;
        _expected = null;
        if (sql is not null && _kept.TryGetValue(sql, out var command))
        {
            return command;
        }

        return sql is null || _kept.Count == MostKept
            ? CreateCommand()
            : _kept[sql] = new KeptCommand { Connection = this };
    }

    private sealed class KeptCommand : SqliteCommand
    {
        public bool IsKept { get; set; } = true;

        protected override void Dispose(bool disposing)
        {
            if (IsKept && disposing)
            {
                Parameters.Clear();
                return;
            }

            base.Dispose(disposing);
        }
    }
}
