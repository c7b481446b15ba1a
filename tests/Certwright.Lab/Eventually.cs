using System.Runtime.CompilerServices;

namespace Certwright.Lab;

/// <summary>Waits for a condition. The deadline only ends a test that would hang; it measures nothing.</summary>
public static class Eventually
{
    public static async Task TrueAsync(
        Func<Task<bool>> condition,
        [CallerArgumentExpression(nameof(condition))] string what = ""
    )
    {
        var deadline = Environment.TickCount64 + 120_000;
        while (!await condition())
        {
            if (Environment.TickCount64 > deadline)
            {
                throw new TimeoutException($"Never became true: {what}");
            }

            await Task.Delay(25);
        }
    }

    public static Task TrueAsync(
        Func<bool> condition,
        [CallerArgumentExpression(nameof(condition))] string what = ""
    ) => TrueAsync(() => Task.FromResult(condition()), what);
}
