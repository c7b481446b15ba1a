using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text;
using Npgsql;

namespace Certwright.Storage.Postgres;

internal sealed class PostgresOptions : IValidatableObject
{
    // The user's own keys come later, and win. A manager and a store each take 10 connections and one to listen:
    // 22 a node, so that four nodes fit in PostgreSQL's default of 100.
    private const string Defaults =
        "Maximum Pool Size=10;Application Name=certwright;No Reset On Close=true;GSS Encryption Mode=Disable;";

    [Required]
    [Secret]
    [Description("An Npgsql connection string, such as Host=db;Database=certwright;Username=certwright;Password=...")]
    public string ConnectionString { get; set; } = "";

    [Description(
        "The schema for the tables, spelled exactly; it is created if it is missing. "
            + "The default is the connection's own, usually public."
    )]
    public string? Schema { get; set; }

    public string? QuotedSchema() =>
        Schema is null ? null : $"\"{Schema.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext)
    {
        if (TryParse() is null)
        {
            yield return new ValidationResult(
                "It must be Npgsql's key=value pairs, with semicolons between them and a Host among them, "
                    + "such as Host=db;Database=certwright;Username=certwright. A URL is not accepted.",
                [nameof(ConnectionString)]
            );
        }

        if (Schema is not null && !IsSchemaName(Schema))
        {
            yield return new ValidationResult(
                "It must be a name of 1 to 63 bytes, without control characters, and not $user.",
                [nameof(Schema)]
            );
        }
    }

    public NpgsqlConnectionStringBuilder ToSettings()
    {
        var settings = TryParse()
            ?? throw new CertwrightException("The PostgreSQL connectionString is not valid.")
            {
                Remedy = "Write it as key=value pairs with semicolons between them.",
            };
        settings.SearchPath = QuotedSchema() ?? settings.SearchPath;

        // A write must commit when it says so, whatever transaction the host has open.
        settings.Enlist = false;
        settings.Multiplexing = false;
        return settings;
    }

    private NpgsqlConnectionStringBuilder? TryParse()
    {
        try
        {
            // After a missing semicolon the password is part of another value, which the server's errors would repeat.
            var settings = new NpgsqlConnectionStringBuilder(Defaults + ConnectionString);
            var runTogether = $"{settings.Host}{settings.Username}{settings.Database}".Contains(
                '=',
                StringComparison.Ordinal
            );
            return
                string.IsNullOrWhiteSpace(settings.Host?.Replace(',', ' '))
                || runTogether
                || settings.MinPoolSize > settings.MaxPoolSize
                ? null
                : settings;
        }
        catch (Exception e)
            when (e is ArgumentException or FormatException or OverflowException or KeyNotFoundException)
        {
            // The parser's message quotes the text.
            return null;
        }
    }

    // PostgreSQL would cut a longer name short, and takes $user in a search path for the role's name even in quotes.
    private static bool IsSchemaName(string name) =>
        name is not ("" or "$user") && !name.Any(char.IsControl) && Encoding.UTF8.GetByteCount(name) <= 63;
}
