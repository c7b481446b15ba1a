using Certwright.Cli;
using Certwright.Cli.Serving;
using Certwright.Shared;

NativeHeap.LimitArenas();

// For the clients that libraries make for themselves.
if (SystemProxy.WithWildcards() is { } proxy)
{
    HttpClient.DefaultProxy = proxy;
}

return await Runner.RunAsync(Commands.Create(), args);
