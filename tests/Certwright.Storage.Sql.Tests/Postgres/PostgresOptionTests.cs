namespace Certwright.Storage.Sql.Tests;

[Collection(nameof(PostgresServer))]
public sealed class PostgresOptionTests(PostgresServer server) : BackendTests<PostgresBackend>(new(server))
{
    [Fact]
    public async Task A_schema_is_only_a_name_and_keeps_its_sites_to_itself()
    {
        const string Schema = "My \"odd\", name'; -- $$ @x";
        var manager = Db.Manager(new { connectionString = server.ConnectionString, schema = Schema });

        await manager.SetAsync(Change("example.com"), default);

        Assert.Contains(Schema, Db.Sql("SELECT schemaname FROM pg_tables WHERE tablename = 'certwright_sites'"));
        Assert.Null(await Db.Manager().Get("example.com"));
    }

    [Fact]
    public async Task When_none_of_several_hosts_answers_it_is_an_outage_that_names_each()
    {
        string[] hosts = [$"127.0.0.1:{Ports.Next()}", $"127.0.0.1:{Ports.Next()}"];
        var manager = Db.Manager(
            new
            {
                connectionString = $"Host={string.Join(',', hosts)};Username=ops;Target Session Attributes=primary;Host Recheck Seconds=0",
            }
        );

        var error = await Assert.ThrowsAnyAsync<CertwrightException>(() => manager.Get("example.com"));

        Assert.Contains("is not available", error.Message);
        Assert.All(hosts, host => Assert.Contains(host, error.Message));
    }

    [Theory]
    [InlineData("")]
    [InlineData("$user")]
    [InlineData("a_name_of_sixty_four_bytes_which_the_server_would_cut_short_1234")]
    public void A_schema_that_would_mean_another_is_refused(string schema) =>
        Assert.Contains(
            "schema",
            Assert
                .Throws<ConfigException>(() => Db.Store(new { connectionString = server.ConnectionString, schema }))
                .Message
        );

    [Theory]
    [InlineData("postgres://ops:hunter2@127.0.0.1/certwright")]
    [InlineData("host=127.0.0.1 user=ops password=hunter2")]
    [InlineData("Host=127.0.0.1;Username=ops Password=hunter2")]
    [InlineData("Host=127.0.0.1;Port=hunter2")]
    [InlineData("Host=127.0.0.1;Password=a;hunter2=b")]
    [InlineData("Password=hunter2")]
    public void A_malformed_connection_string_is_refused_without_being_repeated(string connectionString)
    {
        var error = Assert.Throws<ConfigException>(() => Db.Store(new { connectionString }));

        Assert.Contains("key=value", error.Message);
        Assert.DoesNotContain("hunter2", error.ToString());
    }

    [Theory]
    [InlineData("Database=missing", "Create the database")]
    [InlineData("Username=missing", "Check the user")]
    [InlineData("SSL Mode=VerifyFull", "The server offers no TLS")]
    public async Task A_refusal_says_how_to_fix_it_and_holds_no_password(string setting, string remedy)
    {
        var store = Db.Store(new { connectionString = $"{server.ConnectionString};Password=hunter2;{setting}" });

        var error = await Assert.ThrowsAsync<CertwrightException>(() => store.Chain("example.com"));

        Assert.Contains(remedy, error.Remedy);
        Assert.DoesNotContain("hunter2", error.ToString());
    }

    [Fact]
    public async Task A_user_who_owns_the_schema_needs_no_other_right()
    {
        Db.Sql($"CREATE ROLE {Db.Schema} LOGIN; CREATE SCHEMA {Db.Schema} AUTHORIZATION {Db.Schema}");
        var store = Db.Store(
            new { connectionString = $"{server.ConnectionString};Username={Db.Schema}", schema = Db.Schema }
        );

        await store.SetCertificateAsync(Certificate("example.com"), default);

        Assert.Equal("chain first", await store.Chain("example.com"));
    }
}
