using System.Globalization;
using Google.Protobuf;
using MatchEngine.Server.Ingress.Access;
using MatchEngine.Server.Ingress.Grpc;
using MatchEngine.Server.Protocol;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace MatchEngine.Server.Observability.Dashboard;

/// <summary>
/// The page, and the routes that it needs beyond the API. Those are for the page alone, and may change with it.
/// </summary>
internal sealed class DashboardRoutes(EngineService service, Authenticator authenticator, MapTiles? tiles)
{
    /// <summary>The middle of an area may be a person's place. Addresses get into logs, and headers do not.</summary>
    private const string AreaHeader = "Map-Area";

    /// <summary>The key of the streets that the page has. It too tells where the page looks.</summary>
    private const string StreetsHeader = "Map-Streets";

    private const double SmallestSide = 1e-9;

    private static readonly JsonFormatter Json = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    public static void Map(WebApplication app, DashboardPage page)
    {
        var service = app.Services.GetRequiredService<EngineService>();
        var routes = new DashboardRoutes(service, app.Services.GetRequiredService<Authenticator>(), page.Tiles);
        app.MapGet(DashboardPage.Path, context => page.WriteAsync(context, StatusCodes.Status200OK));
        app.MapGet("/dashboard/overview", context => AnswerAsync(context, routes.SurveyAsync));
        app.MapGet("/dashboard/map", context => AnswerAsync(context, routes.DrawMapAsync));
        app.MapGet("/dashboard/job", context => AnswerAsync(context, routes.ExplainJobAsync));
    }

    private static async Task AnswerAsync(HttpContext context, Func<HttpContext, Task<IMessage>> answer)
    {
        context.Response.Headers.CacheControl = "no-store";
        try
        {
            var message = await answer(context);
            context.Response.ContentType = "application/json";
            await context.Response.WriteAsync(Json.Format(message));
        }
        catch (RefusalException refusal)
        {
            await refusal.WriteAsync(context);
        }
    }

    private static MapArea? ReadArea(string text)
    {
        if (text.Length == 0)
        {
            return null;
        }

        var numbers = Array.ConvertAll(text.Split(','), part =>
            double.TryParse(part, CultureInfo.InvariantCulture, out var number) ? number : double.NaN
        );
        if (numbers is not [>= -4 and <= 4, >= -4 and <= 4, >= SmallestSide and <= 4, >= SmallestSide and <= 4])
        {
            throw RefusalException.Invalid($"{AreaHeader} must be the left, top, width and height of a map.");
        }

        return new MapArea
        {
            Left = numbers[0],
            Top = numbers[1],
            Width = numbers[2],
            Height = numbers[3],
        };
    }

    private async Task<IMessage> SurveyAsync(HttpContext context)
    {
        var reply = await AskAsync(context, new Call { Overview = new OverviewRequest() });
        reply.Overview.Tiles = tiles is null ? null : new Tiles { Address = tiles.Address, Credit = tiles.Credit };
        return reply.Overview;
    }

    private async Task<IMessage> DrawMapAsync(HttpContext context)
    {
        var area = ReadArea(context.Request.Headers[AreaHeader].ToString());
        var request = new MapRequest { Area = area, StreetsKey = context.Request.Headers[StreetsHeader].ToString() };
        var reply = await AskAsync(context, new Call { Map = request });
        return reply.Map;
    }

    private async Task<IMessage> ExplainJobAsync(HttpContext context)
    {
        var reply = await AskAsync(context, new Call { Explain = context.Request.Query["id"].ToString() });
        return reply.Explanation;
    }

    /// <summary>Sends a call to the market that the request names.</summary>
    private Task<Reply> AskAsync(HttpContext context, Call call)
    {
        call.Market = context.Request.Query["market"].ToString();
        return service.AskAsync(authenticator.GrantOf(context), Right.Read, call);
    }
}
