using System.ComponentModel.DataAnnotations;

namespace Certwright.Configuration;

[AttributeUsage(AttributeTargets.Property)]
internal sealed class DurationRangeAttribute(string least, string most) : ValidationAttribute
{
    public string Least => least;

    public string Most => most;

    public override bool IsValid(object? value) =>
        value is TimeSpan duration && duration >= Durations.Parse(least) && duration <= Durations.Parse(most);

    public override string FormatErrorMessage(string name) => $"This must be from {least} to {most}.";
}
