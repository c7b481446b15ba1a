using Certwright.Cli.Settings;

namespace Certwright.Cli.Sites;

internal static class SiteJson
{
    /// <summary>The site as config.json spells it, without its secrets.</summary>
    public static JsonObject Of(Site site, Redactor redactor)
    {
        var json = new JsonObject
        {
            ["subject"] = site.Subject.Value,
            ["altnames"] = site.Altnames.ToJson(name => name.Value),
            ["tenant"] = site.Tenant,
        };
        foreach (var (key, value) in redactor.Settings(site.Settings))
        {
            json.TryAdd(key, value?.DeepClone());
        }

        return json;
    }

    public static void Report(Session session, Site site, string line) =>
        session.Terminal.Result(Of(site, new(session.Engine.Plugins)), line);
}
