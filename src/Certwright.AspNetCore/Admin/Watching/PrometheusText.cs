using System.Diagnostics.Metrics;
using System.Globalization;
using System.Text;

namespace Certwright.AspNetCore.Admin;

/// <summary>Listens to one meter, and writes it in Prometheus's text format 0.0.4.</summary>
internal sealed class PrometheusText : IDisposable
{
    public const string ContentType = "text/plain; version=0.0.4; charset=utf-8";

    private readonly MeterListener _listener = new();
    private readonly List<Family> _families = [];

    public PrometheusText(Meter meter)
    {
        _listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter == meter)
            {
                var family = new Family(instrument);
                lock (_families)
                {
                    _families.Add(family);
                }

                _listener.EnableMeasurementEvents(instrument, family);
            }
        };
        _listener.SetMeasurementEventCallback<int>((_, value, tags, family) => ((Family)family!).Record(value, tags));
        _listener.SetMeasurementEventCallback<long>((_, value, tags, family) => ((Family)family!).Record(value, tags));
        _listener.SetMeasurementEventCallback<double>(
            (_, value, tags, family) => ((Family)family!).Record(value, tags)
        );
        _listener.Start();
    }

    /// <summary>
    /// Without <paramref name="sites"/> when the manager is down, which is when the rest is needed most.
    /// </summary>
    public string Write(Counts? sites)
    {
        var text = new StringBuilder();
        lock (_families)
        {
            _listener.RecordObservableInstruments();
            _families.ForEach(family => family.WriteTo(text));
        }

        if (sites is not null)
        {
            Head(text, "certwright_sites", "gauge", "Sites, by status: valid, due, pending or failing.");
            foreach (
                var (status, count) in new[]
                {
                    ("valid", sites.Valid),
                    ("due", sites.Due),
                    ("pending", sites.Pending),
                    ("failing", sites.Failing),
                }
            )
            {
                Sample(text, "certwright_sites", Label("status", status), count);
            }
        }

        return text.ToString();
    }

    public void Dispose() => _listener.Dispose();

    private static void Head(StringBuilder text, string name, string type, string? help) =>
        text.Append(CultureInfo.InvariantCulture, $"# HELP {name} {help}\n# TYPE {name} {type}\n");

    private static void Sample(StringBuilder text, string name, string labels, double value) =>
        text.Append(CultureInfo.InvariantCulture, $"{name}{(labels.Length > 0 ? $"{{{labels}}}" : "")} {value}\n");

    private static string Label(string name, object? value) =>
        $"{name.Replace('.', '_')}=\"{Convert.ToString(value, CultureInfo.InvariantCulture)?.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal).ReplaceLineEndings("\\n")}\"";

    private sealed class Family(Instrument instrument)
    {
        private readonly Dictionary<string, Series> _series = [];
        private readonly double[]? _bounds = instrument is Histogram<double> histogram
            ? [.. histogram.Advice?.HistogramBucketBoundaries ?? [], double.PositiveInfinity]
            : null;
        private readonly bool _counts = instrument is Counter<long> or ObservableCounter<long>;

        private string Name =>
            field ??=
                instrument.Name.Replace('.', '_')
                + (instrument.Unit == "s" ? "_seconds" : "")
                + (_counts ? "_total" : "");

        public void Record(double value, ReadOnlySpan<KeyValuePair<string, object?>> tags)
        {
            var labels = string.Join(',', tags.ToArray().Select(tag => Label(tag.Key, tag.Value)));
            lock (_series)
            {
                var one = _series.GetValueOrDefault(labels) ?? (_series[labels] = new(new long[_bounds?.Length ?? 0]));
                one.Sum += value;
                for (var i = 0; i < one.Buckets.Length; i++)
                {
                    one.Buckets[i] += value <= _bounds![i] ? 1 : 0;
                }
            }
        }

        public void WriteTo(StringBuilder text)
        {
            Head(
                text,
                Name,
                _bounds is not null ? "histogram"
                    : _counts ? "counter"
                    : "gauge",
                instrument.Description
            );
            lock (_series)
            {
                foreach (var (labels, one) in _series)
                {
                    for (var i = 0; i < one.Buckets.Length; i++)
                    {
                        Sample(
                            text,
                            $"{Name}_bucket",
                            $"{labels},{Label("le", double.IsInfinity(_bounds![i]) ? "+Inf" : _bounds[i])}".TrimStart(
                                ','
                            ),
                            one.Buckets[i]
                        );
                    }

                    Sample(text, _bounds is null ? Name : $"{Name}_sum", labels, one.Sum);
                    if (_bounds is not null)
                    {
                        Sample(text, $"{Name}_count", labels, one.Buckets[^1]);
                    }
                }

                if (instrument.IsObservable)
                {
                    _series.Clear();
                }
            }
        }
    }

    private sealed record Series(long[] Buckets)
    {
        public double Sum { get; set; }
    }
}
