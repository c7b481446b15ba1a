using Certwright.Configuration;
using Certwright.Hosting;

namespace Certwright.Gateway.Settings;

/// <summary>Runs parsers, and reports each one's <see cref="FormatException"/> as a problem at its place.</summary>
internal sealed class ValueReader(Binder binder, IReporter reporter)
{
    public List<T> Each<T>(List<string> texts, ConfigLocation at, Func<string, T> parse)
    {
        List<T> values = [];
        foreach (var (i, text) in texts.Index())
        {
            Try<object>(texts.Count > 1 ? at.At(i) : at, () =>
            {
                values.Add(parse(text));
                return null;
            });
        }

        return values;
    }

    public T? Try<T>(ConfigLocation at, Func<T?> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (FormatException e)
        {
            binder.Report(at, reporter.Scrub(e.Message));
            return null;
        }
    }
}
