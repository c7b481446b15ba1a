using Certwright.Cli;

return await Runner.RunAsync(Commands.Create(), args);
