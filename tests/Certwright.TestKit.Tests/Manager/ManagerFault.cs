namespace Certwright.TestKit.Tests;

/// <summary>Each is one realistic way to get a manager wrong.</summary>
public enum ManagerFault
{
    None,

    [CaughtBy("get-unknown")]
    InventsUnknownSites,

    [CaughtBy("get-by-altname")]
    LooksOnlyAtSubjects,

    [CaughtBy("get-by-wildname")]
    IgnoresWildnames,

    [CaughtBy("get-by-wildname")]
    WildcardCoversManyLabels,

    [CaughtBy("exact-beats-wildcard")]
    PrefersTheWildcard,

    [CaughtBy("shared-name")]
    FirstHolderWins,

    [CaughtBy("get-by-subject")]
    SortsAltnames,

    [CaughtBy("unknown-settings-survive")]
    DropsUnknownSettings,

    [CaughtBy("results-are-copies")]
    GivesItsOwnObjects,

    [CaughtBy("set-merges")]
    SetReplaces,

    [CaughtBy("update-mode")]
    UpdateCreates,

    [CaughtBy("add-mode")]
    AddTakesOver,

    [CaughtBy("schedule-is-kept")]
    RoundsScheduleToSeconds,

    [CaughtBy("concurrent-merges")]
    MergesOutsideTheLock,

    [CaughtBy("name-race")]
    ChecksNamesOutsideTheLock,

    [CaughtBy("instances-agree")]
    CachesForEver,

    [CaughtBy("name-taken")]
    LetsTenantsShareNames,

    [CaughtBy("name-taken")]
    TenantsIgnoreCase,

    [CaughtBy("find-by-subject")]
    FindsSubjectAmongAltnames,

    [CaughtBy("find-by-names")]
    FindExpandsWildcards,

    [CaughtBy("find-by-tenant")]
    EmptyTenantMeansAll,

    [CaughtBy("find-due")]
    DueIsExclusive,

    [CaughtBy("find-due")]
    UnscheduledIsNotDue,

    [CaughtBy("find-due-after")]
    DueAfterDropsTheOffset,

    [CaughtBy("find-due-after")]
    DueByOverflows,

    [CaughtBy("no-wrong-clock")]
    ClockGivesLocalTimeAsUtc,

    [CaughtBy("no-wrong-clock")]
    ClockIsAskedOnce,

    [CaughtBy("find-by-text")]
    TextIsALikePattern,

    [CaughtBy("find-pages")]
    LimitsBeforeOrdering,

    [CaughtBy("find-all")]
    OrdersWithoutPunctuation,

    [CaughtBy("find-while-writing")]
    StreamsTheLiveCollection,

    [CaughtBy("remove-only-by-subject")]
    RemovesByAltname,

    [CaughtBy("remove-returns-the-site")]
    RemoveGivesNothing,

    [CaughtBy("batch-is-atomic")]
    BatchHasNoTransaction,

    [CaughtBy("claim-is-exclusive")]
    ClaimsAreNotMarked,

    [CaughtBy("claim-ends")]
    ClaimsNeverEnd,

    [CaughtBy("count")]
    CountsEveryTenant,

    [CaughtBy("find-by-expiry")]
    IgnoresExpiresBy,

    [CaughtBy("find-for-passes")]
    IgnoresDueBeforeRenewal,

    [CaughtBy("checkpoint-replaces")]
    ReplacesAnyCheckpoint,

    [CaughtBy("checkpoint-race")]
    ComparesCheckpointsOutsideTheLock,

    [CaughtBy("defaults-merge")]
    DefaultsReplace,

    [CaughtBy("defaults-are-copies")]
    GivesItsOwnDefaults,

    [CaughtBy("feed-tells-of-add")]
    FeedHasNoFirstNotice,

    [CaughtBy("feed-tells-of-remove")]
    FeedMissesRemovals,
}
