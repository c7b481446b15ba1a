namespace Certwright.EndToEnd.Tests;

/// <summary>Reads the JSON of <c>renew</c> and <c>list</c>.</summary>
internal static class Results
{
    /// <summary>One field of every entry, in the order of their subjects.</summary>
    public static string[] Column(this JsonNode results, string field) =>
        [.. results.AsArray().Select(entry => (string)entry[field])];
}
