namespace Certwright.PluginSdk;

/// <summary>What an <see cref="ApiClient"/> must know of one API.</summary>
public sealed record ApiProfile
{
    /// <summary>The provider's name, with which every error starts.</summary>
    public required string Name { get; init; }

    /// <summary>What paths are added to. No request goes to another scheme, host or port.</summary>
    public required string BaseUrl { get; init; }

    /// <summary>
    /// What the credential needs, as the end of the sentence "The credential needs ...". It is shown when the API
    /// refuses the credential.
    /// </summary>
    public required string Permission { get; init; }

    /// <summary>
    /// Text that is cut out of errors, should the API repeat it. The Authorization header always is. The default is
    /// none.
    /// </summary>
    public IReadOnlyList<string?> Secrets { get; init; } = [];

    /// <summary>Sent as <c>Authorization: Bearer</c>, without white space around it. The default is none.</summary>
    [Secret]
    public string? BearerToken { get; init; }

    /// <summary>
    /// A key that goes in a header of its own, such as <c>X-API-Key</c>. It is sent without white space around it, and
    /// cut out of errors. The default is none.
    /// </summary>
    [Secret]
    public (string Name, string Key)? KeyHeader { get; init; }

    /// <summary>The <c>Accept</c> header, for an API that can answer in several formats. The default is none.</summary>
    public string? Accept { get; init; }

    /// <summary>
    /// Adds any other credential or signature. It is called for each attempt, with a new message that already has its
    /// content. The default does nothing.
    /// </summary>
    public Func<HttpRequestMessage, CancellationToken, Task>? Authorize { get; init; }

    /// <summary>
    /// Judges a reply whose status misleads, and gives null for any other. The default goes by the status alone.
    /// </summary>
    public Func<ApiReply, ApiOutcome?>? Classify { get; init; }

    /// <summary>
    /// Gives the wait after a throttled reply that lacks <c>Retry-After</c>: what its body asks for, or a third of the
    /// limit's window. The default is none.
    /// </summary>
    public Func<ApiReply, TimeSpan?>? ThrottlePause { get; init; }

    /// <summary>Gives the name, and no secret.</summary>
    public override string ToString() => Name;
}

/// <summary>What a reply means.</summary>
public enum ApiOutcome
{
    /// <summary>It worked: by default, a 2xx status.</summary>
    Success,

    /// <summary>It failed, and would again.</summary>
    Failed,

    /// <summary>The credential is wrong or lacks a permission: by default, 401 and 403.</summary>
    Denied,

    /// <summary>It was turned away before anything was done: by default, 429.</summary>
    Throttled,

    /// <summary>
    /// It failed in passing, and may or may not have been done: by default, 408, a 5xx status or no reply.
    /// </summary>
    Unavailable,

    /// <summary>Another writer came between: by default, 409 and 412.</summary>
    Conflict,
}
