namespace Certwright.AspNetCore.Admin;

/// <summary>
/// One operation of the API. Both the endpoint and its part of the OpenAPI document are made from this.
/// </summary>
internal sealed record Route(string Method, string Path, string Name, string Summary, Func<Call, Task<Reply>> Handle)
{
    public bool OperatorOnly { get; init; }

    public IReadOnlyList<(string Name, string Type, string Description)> Query { get; init; } = [];

    /// <summary>The JSON body, if it has one.</summary>
    public Type? Takes { get; init; }

    /// <summary>The JSON reply; <see cref="string"/> is a PEM chain.</summary>
    public Type? Gives { get; init; }

    public IReadOnlyList<int> Statuses { get; init; } = [200];
}
