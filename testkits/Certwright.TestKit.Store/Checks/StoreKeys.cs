namespace Certwright.TestKit;

internal static class StoreKeys
{
    /// <summary>Record keys and lease names that a careless file name, collation or column would confuse.</summary>
    public static string[] Lookalikes(string id) =>
        [
            $"{id}/a",
            $"{id}/A",
            $"{id}_a",
            $"{id}%2Fa",
            $"{id}/a ",
            $"../{id} '*:\\ü\n",
            id.PadRight(1023, 'k') + "1",
            id.PadRight(1023, 'k') + "2",
        ];
}
