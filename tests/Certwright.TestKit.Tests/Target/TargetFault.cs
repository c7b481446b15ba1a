namespace Certwright.TestKit.Tests;

public enum TargetFault
{
    None,

    [CaughtBy("deliver")]
    DropsIssuers,

    [CaughtBy("deliver")]
    PutsIssuersFirst,

    [CaughtBy("renewal")]
    NeverReplaces,

    [CaughtBy("repeat")]
    RefusesRepeat,

    [CaughtBy("rollback")]
    KeepsTheNewer,

    [CaughtBy("rsa-key")]
    TakesOnlyEc,

    [CaughtBy("no-key")]
    DeletesBeforeItAsksForTheKey,

    [CaughtBy("similar-names")]
    TurnsDotsIntoHyphens,

    [CaughtBy("similar-names")]
    SpellsOutTheWildcard,

    [CaughtBy("unusual-names")]
    CutsLongNames,

    [CaughtBy("unusual-tenants")]
    UsesTheTenantAsAPath,

    [CaughtBy("concurrent")]
    SharesABuffer,

    [CaughtBy("restart")]
    FindsOnlyItsOwn,

    [CaughtBy("cancelled")]
    IgnoresTheToken,

    [CaughtBy("inspect-missing")]
    CallsNothingDifferent,

    [CaughtBy("inspect-other")]
    CallsAnyCurrent,

    [CaughtBy("inspect-damage")]
    InspectsItsMemory,

    [CaughtBy("remove")]
    RemovesNothing,

    [CaughtBy("remove")]
    RemovesSubdomains,

    [CaughtBy("remove-missing")]
    FailsToRemoveNothing,

    [CaughtBy("deliver-after-remove")]
    KeepsATombstone,

    [CaughtBy("commit")]
    HasARandomCommitKey,

    [CaughtBy("commit")]
    CommitsOnlyItsOwn,

    [CaughtBy("check")]
    ChecksByDeleting,

    [CaughtBy("locate")]
    HasOnePlace,
}
