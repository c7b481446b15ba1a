using System.Diagnostics.CodeAnalysis;

namespace Certwright.TestKit;

/// <summary>The kits' assertions, which need no test framework.</summary>
internal static class Expect
{
    public static void That([DoesNotReturnIf(false)] bool condition, string expected, string actual)
    {
        if (!condition)
        {
            throw new CheckFailedException(expected, actual);
        }
    }

    public static void Equal<T>(string what, T expected, T actual) =>
        That(EqualityComparer<T>.Default.Equals(expected, actual), $"{what}: {Show(expected)}", Show(actual));

    public static void Sequence<T>(string what, IEnumerable<T> expected, IEnumerable<T> actual) =>
        That(expected.SequenceEqual(actual), $"{what}: {List(expected)}", List(actual));

    public static void InAnyOrder<T>(string what, IEnumerable<T> expected, IEnumerable<T> actual) =>
        Sequence(
            what,
            expected.Select(item => $"{item}").Order(StringComparer.Ordinal),
            actual.Select(item => $"{item}").Order(StringComparer.Ordinal)
        );

    public static async Task<TException> ThrowsAsync<TException>(Func<Task> action)
        where TException : Exception
    {
        try
        {
            await action().ConfigureAwait(false);
        }
        catch (TException e)
        {
            return e;
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            throw new CheckFailedException(typeof(TException).Name, Show(e));
        }

        throw new CheckFailedException(typeof(TException).Name, "no exception");
    }

    public static void SkipIf([DoesNotReturnIf(true)] bool condition, string reason)
    {
        if (condition)
        {
            throw new CheckSkippedException(reason);
        }
    }

    public static string List<T>(IEnumerable<T> items) =>
        $"[{string.Join(", ", items.Take(20).Select(item => Show(item)))}{(items.Skip(20).Any() ? ", ..." : "")}]";

    /// <summary>Shows what a plugin gave: short, and on one line.</summary>
    public static string Show(object? value)
    {
        var text = value is Exception e
            ? $"{e.GetType().Name}: {e.Message} {(e as CertwrightException)?.Remedy}".TrimEnd()
            : value?.ToString() ?? "null";
        var limit = value is Exception ? 1000 : 300;
        return string.Concat(text.Take(limit).Select(c => char.IsControl(c) ? '?' : c))
            + (text.Length > limit ? "..." : "");
    }
}
