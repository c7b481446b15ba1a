namespace Certwright.TestKit.Tests;

/// <summary>Each is one realistic way to get a dns-01 plugin wrong.</summary>
public enum DnsFault
{
    None,

    [CaughtBy("set-get-remove")]
    GivesQuotes,

    [CaughtBy("set-get-remove")]
    RemovesNothing,

    [CaughtBy("awkward-characters")]
    FoldsCase,

    [CaughtBy("get-missing")]
    GetThrowsWhenMissing,

    [CaughtBy("remove-missing")]
    RemoveThrowsWhenMissing,

    [CaughtBy("set-twice")]
    AddsDuplicates,

    [CaughtBy("two-values-on-one-name")]
    SetReplacesTheRecord,

    [CaughtBy("others-untouched")]
    RemovesTheWholeRecord,

    [CaughtBy("remove-after-restart")]
    RemembersRecordIds,

    [CaughtBy("wildcard")]
    KeepsTheStar,

    [CaughtBy("delegated-record")]
    IgnoresDelegation,

    [CaughtBy("apex")]
    GuessesTheZone,

    [CaughtBy("zone-repeated-in-name")]
    ReplacesTheZoneText,

    [CaughtBy("record-at-zone-name")]
    SendsAnEmptyName,

    [CaughtBy("names-are-separate")]
    SearchesBySubstring,

    [CaughtBy("concurrent-values-on-one-name")]
    HidesItsWriteScope,

    [CaughtBy("zones")]
    ListsOnePage,

    [CaughtBy("zones")]
    ListsZonesWithADot,

    [CaughtBy("cancellation")]
    IgnoresCancellation,

    [CaughtBy("cancellation")]
    WrapsCancellation,
}
