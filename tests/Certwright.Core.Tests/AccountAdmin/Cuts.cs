namespace Certwright.Core.Tests.AccountAdmin;

public enum Cut
{
    BeforeTheNextKeyIsSaved,
    BeforeTheCaHears,
    BeforeTheReply,
    BeforeThePromotion,
}

internal static class Cuts
{
    public static bool IsRollover(Exchange exchange) =>
        exchange.Request.RequestUri.AbsolutePath == "/rollover-account-key";

    /// <summary>Stops the caller for good, just before or after Pebble changes the key.</summary>
    public static Func<Exchange, Task<HttpResponseMessage>> At(Cut cut, CancellationTokenSource power) =>
        async exchange =>
        {
            if (!IsRollover(exchange) || cut is not (Cut.BeforeTheCaHears or Cut.BeforeTheReply))
            {
                return null;
            }

            if (cut == Cut.BeforeTheReply)
            {
                (await exchange.Forward()).EnsureSuccessStatusCode();
            }

            await power.CancelAsync();
            throw new OperationCanceledException(power.Token);
        };
}
