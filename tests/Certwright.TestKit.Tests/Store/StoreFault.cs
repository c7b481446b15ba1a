namespace Certwright.TestKit.Tests;

/// <summary>Each is one realistic way to get a store wrong.</summary>
public enum StoreFault
{
    None,

    [CaughtBy("certificate-missing")]
    ThrowsWhenMissing,

    [CaughtBy("account-round-trip")]
    KeepsTheOldNextKey,

    [CaughtBy("account-names")]
    AccountNamesIgnoreCase,

    [CaughtBy("account-names")]
    AccountNamesLoseSlashes,

    [CaughtBy("certificate-round-trip")]
    TrimsKeys,

    [CaughtBy("sealed-key")]
    ParsesKeys,

    [CaughtBy("certificate-without-key")]
    KeepsTheOldKey,

    [CaughtBy("long-chain")]
    CutsLongChains,

    [CaughtBy("unusual-subjects")]
    SubjectIsAFileName,

    [CaughtBy("colliding-subjects")]
    DropsTheWildcard,

    [CaughtBy("separation-by-ca")]
    KeysByCaHostOnly,

    [CaughtBy("certificate-delete")]
    DeletesFromEveryCa,

    [CaughtBy("never-torn")]
    WritesKeyThenChain,

    [CaughtBy("certificate-persistence")]
    CachesCertificates,

    [CaughtBy("list-certificates")]
    ListsFileNames,

    [CaughtBy("feed-tells-of-delete")]
    FeedMissesDeletes,

    [CaughtBy("record-round-trip")]
    EmptyRecordIsMissing,

    [CaughtBy("record-keys")]
    CutsRecordKeys,

    [CaughtBy("list-records")]
    ListsCollectionsByPrefix,

    [CaughtBy("records-are-shared")]
    KeepsTransientRecordsLocal,

    [CaughtBy("certificate-batch")]
    BatchTakesItsFirstCaForAll,

    [CaughtBy("record-batch")]
    BatchIgnoresTheCollection,

    [CaughtBy("lease-excludes")]
    LeasesAreLocal,

    [CaughtBy("lease-race")]
    TestsThenTakesLeases,

    [CaughtBy("lease-names")]
    LeaseNamesIgnoreCase,

    [CaughtBy("lease-owner")]
    AnyoneReleases,

    [CaughtBy("lease-expires")]
    LeasesNeverExpire,

    [CaughtBy("lease-expires")]
    ExtendsExpiredLeases,

    [CaughtBy("lease-extends")]
    ExtendChangesNothing,

    [CaughtBy("fenced-certificate")]
    FenceIgnoresExpiry,

    [CaughtBy("fenced-account")]
    AccountsAreNotFenced,
}
