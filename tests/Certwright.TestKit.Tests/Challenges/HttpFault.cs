namespace Certwright.TestKit.Tests;

/// <summary>Each is one realistic way to get an http-01 plugin wrong.</summary>
public enum HttpFault
{
    None,

    [CaughtBy("set-get-remove")]
    PublishesTheTokenAlone,

    [CaughtBy("set-get-remove")]
    WritesAByteOrderMark,

    [CaughtBy("set-get-remove")]
    WritesWhereNothingIsServed,

    [CaughtBy("tokens-are-separate")]
    KeepsOneValuePerName,

    [CaughtBy("others-untouched")]
    EmptiesTheFolder,

    [CaughtBy("awkward-characters")]
    TokenBecomesAFlag,

    [CaughtBy("name-forms")]
    RefusesAddresses,
}
