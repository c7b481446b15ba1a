using System.Text.Json.Nodes;

namespace Certwright;

internal static class JsonMerge
{
    /// <summary>
    /// A copy of <paramref name="target"/> in which each key of <paramref name="change"/> is replaced, or removed by a
    /// null.
    /// </summary>
    public static JsonObject Apply(JsonObject? target, JsonObject? change)
    {
        var result = (JsonObject?)target?.DeepClone() ?? [];
        foreach (var (key, value) in change ?? [])
        {
            // Keys are read in any letter case, so another spelling must not survive beside the new one.
            var spellings = result.Select(p => p.Key).Where(k => k.Equals(key, StringComparison.OrdinalIgnoreCase));
            foreach (var other in spellings.Where(spelling => spelling != key).ToList())
            {
                result.Remove(other);
            }

            if (value is null)
            {
                result.Remove(key);
            }
            else
            {
                result[key] = value.DeepClone();
            }
        }

        return result;
    }
}
