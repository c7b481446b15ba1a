using Certwright.Cli;
using Certwright.Cli.Serving;
using Certwright.Hosting;
using Certwright.Shared;

NativeHeap.LimitArenas();
WarmUp.Start();

// For the clients that libraries make for themselves.
if (SystemProxy.WithWildcards() is { } proxy)
{
    HttpClient.DefaultProxy = proxy;
}

return await Runner.RunAsync(Commands.Create(), args);
