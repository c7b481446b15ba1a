using System.Diagnostics.Metrics;
using Certwright.AspNetCore.Admin;
using Certwright.Events;
using Microsoft.Extensions.DependencyInjection;
using static Certwright.Release.Tests.Generated.Markdown;

namespace Certwright.Release.Tests.Generated;

/// <summary>The instruments of a running engine, beside the names that <c>/metrics</c> gives them.</summary>
internal static class MetricsPage
{
    public static IEnumerable<string> Lines(CertwrightEngine engine, IServiceProvider services)
    {
        using var selector = new CertificateSelector(engine);
        var meter = services.GetRequiredService<IMeterFactory>().Create(MeterSource.Name);
        var instruments = InstrumentsOf(meter).ToDictionary(each => each.Description, each => Code(each.Name));
        using var prometheus = new PrometheusText(meter);
        var lines = prometheus.Write(new(0, 0, 0, 0, 0, 0)).Split('\n');
        var types = Comments(lines, "TYPE").ToDictionary();
        return
        [
            .. Head("Metrics", "the engine's instruments"),
            .. Paragraph(
                $"In a host, these are on the `Meter` named `{MeterSource.Name}`. With `certwright serve`, they are at",
                "`/metrics` on the [admin port](../admin.md). Nothing is sent anywhere unless you export it.",
                "[Hooks, alerts and metrics](../hooks.md#metrics-and-traces) has alert rules and describes the traces."
            ),
            .. Table(
                ["In Prometheus", "In .NET", "Type", "Meaning"],
                Comments(lines, "HELP")
                    .Select(metric =>
                        new[]
                        {
                            Code(metric.Name),
                            instruments.GetValueOrDefault(metric.Text, "none"),
                            types[metric.Name],
                            Meaning(metric.Text, metric.Name),
                        }
                    )
            ),
        ];
    }

    private static List<Instrument> InstrumentsOf(Meter meter)
    {
        var published = new System.Collections.Concurrent.ConcurrentQueue<Instrument>();
        using var listener = new MeterListener { InstrumentPublished = (each, _) => published.Enqueue(each) };
        listener.Start();
        return [.. published.Where(instrument => instrument.Meter == meter)];
    }

    private static IEnumerable<(string Name, string Text)> Comments(string[] lines, string keyword) =>
        from line in lines
        let words = line.Split(' ', 4)
        where words is ["#", _, _, _] && words[1] == keyword
        select (words[2], words[3]);
}
