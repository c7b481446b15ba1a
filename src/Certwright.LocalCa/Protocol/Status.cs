namespace Certwright.LocalCa.Protocol;

/// <summary>The states of RFC 8555 §7.1.6, as they are sent and stored.</summary>
internal static class Status
{
    public const string Pending = "pending";
    public const string Processing = "processing";
    public const string Ready = "ready";
    public const string Valid = "valid";
    public const string Invalid = "invalid";
    public const string Expired = "expired";
    public const string Deactivated = "deactivated";
}
