namespace Certwright.Cli.Keys;

internal sealed class RotateCommand : CliCommand
{
    private readonly Option<bool> _unseal = Flags.Switch("--unseal", "Store the keys unencrypted again.");

    public RotateCommand()
        : base(
            "rotate",
            "Encrypt every stored private key with the first key in keyEncryption.",
            "key rotate",
            "key rotate --unseal"
        ) => Add(_unseal);

    public override async Task<int> RunAsync(Session session, CancellationToken cancellationToken)
    {
        session.RequireConfig();
        var plain = session.Get(_unseal);
        var report = await (
            plain
                ? session.Engine.UnsealKeysAsync(cancellationToken)
                : session.Engine.RotateSealingKeyAsync(cancellationToken)
        );
        foreach (var failure in report.Failures)
        {
            session.Terminal.Error(failure.ToString());
        }

        var changed = $"{Formats.Count(report.Changed, "record")} {(plain ? "unsealed" : "sealed")}";
        session.Terminal.Result(
            new JsonObject
            {
                ["changed"] = report.Changed,
                ["unchanged"] = report.Unchanged,
                ["failures"] = report.Failures.ToJson(failure => failure.Message),
            },
            $"{changed}, {report.Unchanged} unchanged, {report.Failures.Count} failed.",
            NextStep(report, plain)
        );
        return report.Failures.Count > 0 ? ExitCode.Failed : ExitCode.Done;
    }

    private static string NextStep(SealingResult report, bool unsealed)
    {
        if (report.Failures.Count > 0)
        {
            return "Keep every key of keyEncryption until a run has no failures.";
        }

        return unsealed
            ? "Remove keyEncryption from the defaults, or new keys are sealed again."
            : "Only the first key of keyEncryption is in use. Backups may still need the others.";
    }
}
