using Certwright.Tenants;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Logging;

namespace Certwright.AspNetCore.Admin;

/// <summary>
/// The one way into every route: who is calling, whether they may, the work, and the reply or its problem.
/// </summary>
internal sealed partial class AdminApi(CertwrightEngine engine, IGate gate, CertwrightAdminOptions options)
{
    public const string Prefix = "/api/v1";

    private readonly Throttle _requests = new(engine.Time, options.RequestsPerMinute, "requests");
    private readonly ILogger _logger = engine.Reporter.Logs.CreateLogger("Certwright.Admin");

    public Summaries Summaries { get; } = new(engine.Sites, engine.Time, engine.Loop.Stopping);

    public RouteGroupBuilder MapTo(IEndpointRouteBuilder endpoints)
    {
        var api = endpoints.MapGroup(Prefix);
        foreach (var route in Routes.All(engine, Summaries))
        {
            api.MapMethods(route.Path, [route.Method], Guard(route));
        }

        return api;
    }

    public RequestDelegate Guard(Route route) =>
        async context =>
        {
            Admission? admitted = null;
            Reply reply;
            try
            {
                admitted = await gate.AdmitAsync(context).ConfigureAwait(false);
                _requests.Take(admitted.Name);
                reply =
                    admitted.Caller.ToCaller().IsOperator || !route.OperatorOnly
                        ? await route.Handle(new(context, admitted, engine)).ConfigureAwait(false)
                        : throw Refusal.Forbidden("Only an operator may do this.");
                if (route.Method != HttpMethods.Get)
                {
                    var path = reply.Location ?? context.Request.Path.ToUriComponent();
                    LogDone(admitted.Name, route.Name, path);
                }
            }
            catch (Exception e) when (!context.RequestAborted.IsCancellationRequested)
            {
                reply = Explain(e, admitted?.Caller.ToCaller(), route).ToReply();
            }
            catch (Exception)
            {
                // The change may have been made all the same.
                if (admitted is not null && route.Method != HttpMethods.Get)
                {
                    LogLeft(admitted.Name, route.Name, context.Request.Path);
                }

                return;
            }

            await reply.WriteAsync(context).ConfigureAwait(false);
        };

    // The engine's own words name files and services, so nobody but an operator gets them.
    private Refusal Explain(Exception e, Caller? caller, Route route)
    {
        switch (e)
        {
            case Refusal refusal:
                return refusal;
            case RefusedException refused:
                return Refusal.From(refused);
            case NameTakenException taken:
                return Refusal.From(RefusedException.NameTaken(taken.Name));
            case QuotaExceededException quota:
                return new(409, "quota", quota.Message) { Remedy = quota.Remedy };
            case ConfigException config when caller?.IsOperator == true && route.Method != HttpMethods.Get:
                var lines = config.Problems.Select(p => $"{p.Location.Path.Split('.')[^1]}: {p.Message}");
                return Refusal.Invalid(engine.Reporter.Scrub(string.Join('\n', lines)));
            default:
                var error = engine.Reporter.Explain(e);
                LogFailed(route.Name, error.Message);
                return e is not (CertwrightException or Acme.AcmeException)
                        ? new(500, "internal", "The request failed. The server's log says why.")
                    : caller?.IsOperator == true ? new(503, "unavailable", error.Message) { Remedy = error.Remedy }
                    : new(503, "unavailable", Disclosure.OurFault) { Remedy = Disclosure.AskOperator };
        }
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "{Caller} called {Operation} at {Path}")]
    private partial void LogDone(string caller, string operation, string path);

    [LoggerMessage(
        Level = LogLevel.Information,
        Message = "{Caller} called {Operation} at {Path}, and left before the answer"
    )]
    private partial void LogLeft(string caller, string operation, PathString path);

    [LoggerMessage(Level = LogLevel.Warning, Message = "{Operation} failed: {Cause}")]
    private partial void LogFailed(string operation, string cause);
}
