using System.Data.Common;
using System.Reflection;
using System.Runtime.Loader;
using Certwright.Harness;

namespace Certwright.Storage.Sql.Tests;

/// <summary>One empty database, and plugins for it that the production loader makes.</summary>
public abstract class Backend : IDisposable
{
    private readonly List<IDisposable> _opened = [];

    /// <summary>As in the modules' names.</summary>
    public abstract string Kind { get; }

    public abstract object Options { get; }

    public abstract PluginHarness Harness { get; }

    public Assembly Assembly => field ??= Manager().GetType().Assembly;

    public IManager Manager(object options = null) =>
        Own(Harness.Create<IManager>($"greenlock-manager-{Kind}", options ?? Options));

    public IStore Store(object options = null) =>
        Own(Harness.Create<IStore>($"greenlock-store-{Kind}", options ?? Options));

    /// <summary>A connection of the test's own, through the driver that came with the plugin.</summary>
    public abstract DbConnection Connect();

    /// <summary>Runs SQL past the plugin, and gives the last column of each row.</summary>
    public string[] Sql(string sql, IEnumerable<KeyValuePair<string, object>> parameters = null)
    {
        using var connection = Connect();
        return Sql(connection, sql, parameters);
    }

    public static string[] Sql(
        DbConnection connection,
        string sql,
        IEnumerable<KeyValuePair<string, object>> parameters = null
    )
    {
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        foreach (var (name, value) in parameters ?? [])
        {
            var parameter = command.CreateParameter();
            (parameter.ParameterName, parameter.Value) = (name, value);
            command.Parameters.Add(parameter);
        }

        using var reader = command.ExecuteReader();
        List<string> values = [];
        do
        {
            while (reader.Read())
            {
                values.Add($"{reader[reader.FieldCount - 1]}");
            }
        } while (reader.NextResult());
        return [.. values];
    }

    public void CloseAll()
    {
        _opened.ForEach(plugin => plugin.Dispose());
        _opened.Clear();
    }

    public virtual void Dispose()
    {
        CloseAll();
        GC.SuppressFinalize(this);
    }

    protected DbConnection Open(string driver, string type, string connectionString)
    {
        var assembly = AssemblyLoadContext.GetLoadContext(Assembly).LoadFromAssemblyName(new(driver));
        var connection = (DbConnection)Activator.CreateInstance(assembly.GetType($"{driver}.{type}"), connectionString);
        connection.Open();
        return connection;
    }

    private T Own<T>(T plugin)
    {
        lock (_opened)
        {
            _opened.Add((IDisposable)plugin);
        }

        return plugin;
    }
}
