using CsCheck;

namespace Certwright.Core.Tests.Support;

internal static class Seeded
{
    /// <summary>Checks the same cases on every run; CsCheck's own seed fixes only the first.</summary>
    public static void ForAll<T>(this Gen<T> cases, Action<T> check, int count = 1000)
    {
        var random = new PCG(1, 2027);
        Assert.All([.. Enumerable.Range(0, count).Select(_ => cases.Generate(random, null, out var _))], check);
    }

    /// <summary>Text glued together from <paramref name="pieces"/> and, now and then, any character at all.</summary>
    public static Gen<string> Fuzz(params string[] pieces) =>
        Gen.Frequency((12, Gen.OneOf(pieces)), (1, Gen.Char[char.MinValue, char.MaxValue].Select(c => $"{c}")))
            .Array[0, 7]
            .Select(parts => string.Concat(parts));
}
