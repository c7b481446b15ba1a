using Certwright.Shared;

namespace Certwright.Cli.Settings;

/// <summary>The JSON schema of config.json, which lies beside it so that editors need no network.</summary>
internal static class SchemaFile
{
    private const string Name = "config.schema.json";
    private const string Key = "$schema";
    private const string Reference = "./" + Name;

    public static void Refer(JsonObject config) => config[Key] ??= Reference;

    /// <summary>Replaces an older release's copy too.</summary>
    public static void WriteIfReferredTo(JsonObject config, string configFile)
    {
        if (config[Key]?.ToString() != Reference)
        {
            return;
        }

        using var resource = typeof(SchemaFile).Assembly.GetManifestResourceStream(Name)!;
        var schema = new byte[resource.Length];
        resource.ReadExactly(schema);
        var path = Path.Combine(Path.GetDirectoryName(configFile)!, Name);
        if (!File.Exists(path) || !File.ReadAllBytes(path).AsSpan().SequenceEqual(schema))
        {
            DurableFile.Replace(path, schema);
        }
    }
}
