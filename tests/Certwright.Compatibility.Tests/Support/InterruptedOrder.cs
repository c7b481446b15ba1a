using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Certwright.Compatibility.Tests;

/// <summary>Leaves an order half done, at the same step every time: validated by the CA, but not finalized.</summary>
internal static class InterruptedOrder
{
    private const string Address = "127.0.0.9";

    /// <summary>The name points at a server of the test's, which kills the tool before it answers the CA.</summary>
    public static async Task LeaveAsync(Installation installation, Tool tool, string subject)
    {
        var ca = installation.Ca;
        var thumbprint = (string)(await installation.RunAsync(tool, "key thumbprint"))["thumbprint"];
        var (asked, killed) = (new TaskCompletionSource(), new TaskCompletionSource());

        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Parse(Address), ca.HttpPort));
        await using var server = builder.Build();
        server.Run(async context =>
        {
            asked.TrySetResult();
            await killed.Task;
            await context.Response.WriteAsync($"{Path.GetFileName(context.Request.Path)}.{thumbprint}");
        });
        await server.StartAsync();
        await ca.AddAAsync(subject, Address);

        // The next run has to wait out the dead one's lease.
        installation.SetDefault("leaseDuration", "3s");
        var validated = ca.Process.CountInLog("set VALID by completed challenge");
        await using (var renew = await tool.StartAsync(["renew", "--subject", subject], installation.Folder.Path))
        {
            await Eventually.TrueAsync(() => asked.Task.IsCompleted || renew.HasExited);
            Assert.False(renew.HasExited, renew.Log);
        }

        killed.SetResult();
        await Eventually.TrueAsync(() => ca.Process.CountInLog("set VALID by completed challenge") > validated);
        installation.SetDefault("leaseDuration", "30s");
        await ca.ClearAAsync(subject);
    }
}
