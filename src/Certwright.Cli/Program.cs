using Certwright.Cli;
using Certwright.Cli.Serving;

NativeHeap.LimitArenas();
return await Runner.RunAsync(Commands.Create(), args);
