using System.Reflection;

namespace Certwright.TestKit.Tests;

/// <summary>Names the check that must catch a fault.</summary>
[AttributeUsage(AttributeTargets.Field)]
public sealed class CaughtByAttribute(string check) : Attribute
{
    public string Check { get; } = check;

    public static string CheckFor(Enum fault) =>
        fault.GetType().GetField(fault.ToString()).GetCustomAttribute<CaughtByAttribute>().Check;
}
