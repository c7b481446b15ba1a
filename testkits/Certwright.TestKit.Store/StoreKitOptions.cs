namespace Certwright.TestKit;

/// <summary>
/// Describes a store to its kit. Runs on one store share their accounts, so start them one after another.
/// </summary>
public sealed record StoreKitOptions : KitOptions;
