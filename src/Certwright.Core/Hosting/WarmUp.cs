using System.Text.Json.Nodes;

namespace Certwright.Hosting;

/// <summary>
/// The first use of the JSON serializer takes a quarter of a short run. It does not depend on the command, so the tool
/// has another core do it while it reads its command line.
/// </summary>
internal static class WarmUp
{
    private const string SiteSample = """{"v":1,"serial":"0","advice":{"askAt":"2000-01-01T00:00:00+00:00"}}""";
    private const string CertificateSample = """{"v":1,"account":{"serial":"0"}}""";

    /// <summary>It touches no file and keeps nothing, so nobody waits for it.</summary>
    public static void Start() => _ = Task.Run(ReadSamples);

    private static void ReadSamples()
    {
        VersionedRecord.Read<SiteNotes>(SiteSample);
        VersionedRecord.Read<CertificateNotes>(CertificateSample);
        JsonNode.Parse(SiteSample)?["advice"]?.ToJsonString();
    }
}
