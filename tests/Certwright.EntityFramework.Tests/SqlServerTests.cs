using System.Collections.Concurrent;
using System.Linq.Expressions;
using Certwright.TestKit;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;

namespace Certwright.EntityFramework.Tests;

/// <summary>There is no SQL Server to run against, so these check only what its provider makes of the model and queries.</summary>
[Collection(Servers.Name)]
public sealed class SqlServerTests(Servers servers) : IDisposable
{
    private readonly ShopContext _context = new(new DbContextOptionsBuilder<ShopContext>().UseSqlServer().Options);

    [Fact]
    public void Names_sort_by_bytes_and_text_is_unicode_of_any_length()
    {
        var script = _context.Database.GenerateCreateScript();

        Assert.Contains("[Subject] varchar(255) COLLATE Latin1_General_100_BIN2 NOT NULL", script);
        Assert.Contains("[Settings] nvarchar(max) NOT NULL", script);
        Assert.DoesNotContain("IDENTITY", script[..script.IndexOf("[Products]", StringComparison.Ordinal)]);
    }

    [Fact]
    public void Every_index_key_fits_in_900_bytes()
    {
        var keys = _context
            .Model.GetEntityTypes()
            .SelectMany(table =>
                table.GetIndexes().Select(index => index.Properties).Append(table.FindPrimaryKey().Properties)
            );

        Assert.All(keys, key => Assert.InRange(key.Sum(BytesOf), 1, 900));

        static long BytesOf(IProperty column) =>
            column.ClrType != typeof(string)
                ? 8
                : (column.GetMaxLength() ?? int.MaxValue) * (column.IsUnicode() == false ? 1L : 2L);
    }

    [Fact]
    public async Task Every_query_that_the_kits_cause_translates()
    {
        var (recorder, sqlite) = (new QueryRecorder(), await servers.CreateAsync("sqlite"));
        await using var app = await App.WithTablesAsync(options => sqlite(options.AddInterceptors(recorder)));
        (await ManagerKit.RunAsync(app.Manager)).ThrowIfFailed();
        (await StoreKit.RunAsync(app.Store)).ThrowIfFailed();
        var (database, rebase) = (_context.GetService<IDatabase>(), new OnModel(_context.Model));

        Assert.InRange(recorder.Queries.Count, 30, 200);
        Assert.All(recorder.Queries, query => database.CompileQuery<object>(rebase.Visit(query), async: true));
    }

    public void Dispose() => _context.Dispose();

    private sealed class QueryRecorder : IQueryExpressionInterceptor
    {
        public ConcurrentQueue<Expression> Queries { get; } = new();

        public Expression QueryCompilationStarting(Expression queryExpression, QueryExpressionEventData eventData)
        {
            Queries.Enqueue(queryExpression);
            return queryExpression;
        }
    }

    private sealed class OnModel(IModel model) : ExpressionVisitor
    {
        protected override Expression VisitExtension(Expression node) =>
            node is EntityQueryRootExpression root
                ? new EntityQueryRootExpression(model.FindEntityType(root.ElementType))
                : base.VisitExtension(node);
    }
}
