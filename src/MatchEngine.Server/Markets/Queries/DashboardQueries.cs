using MatchEngine.Core.Markets;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>
/// Answers the dashboard's calls. Each takes a bounded copy on the writer, and does the rest beside it. Thread-safe.
/// </summary>
internal sealed class DashboardQueries(MarketWriter writer, RecentMatches matches, Ambient ambient)
{
    private readonly JobCopier _copier = new(writer, ambient);

    /// <summary>Call this on the writer, once a commit is in the journal.</summary>
    public void Note(Commit commit)
    {
        for (var index = 0; index < commit.Updates.Count; index++)
        {
            matches.Note(commit.Updates[index]);
        }
    }

    /// <summary>A refusal is a reply too.</summary>
    public async Task<Reply> AnswerAsync(Call call)
    {
        try
        {
            return call.KindCase switch
            {
                Call.KindOneofCase.Overview => new Reply { Overview = await SurveyAsync() },
                Call.KindOneofCase.Map => new Reply { Map = await DrawAsync(call.Map.Area) },
                _ => new Reply { Explanation = await ExplainAsync(call.Explain) },
            };
        }
        catch (RefusalException refusal)
        {
            return refusal.ToReply();
        }
    }

    private async Task<Overview> SurveyAsync()
    {
        var survey = await writer.ReadAsync(live => new MarketSurvey(live, matches.CopyNewestFirst()));
        return survey.ToOverview();
    }

    private async Task<MapPicture> DrawAsync(MapArea? area)
    {
        var painter = await writer.ReadAsync(live =>
        {
            var map = (live.Model.Market as MapMarket)?.Settings
                ?? throw RefusalException.Invalid("A class market has no map.");
            return new MapPainter(map, matches.CopyNewestFirst(), live.TimeMicroseconds ?? 0);
        });
        var picture = painter.Paint(await _copier.GetAsync(), area);
        var grid = HeatGrid.Around(picture, area);
        if (grid is not null)
        {
            picture.Heat = grid.ToHeat(await writer.ReadAsync(live => live.WorthOfDriverAt(grid.Places)));
        }

        return picture;
    }

    private async Task<Explanation> ExplainAsync(string jobId)
    {
        var (explanation, onMap) = await writer.ReadAsync(live =>
        {
            var begun = WaitReasons.Explain(live, jobId);
            return (begun, MapWaitReasons.For(live, begun.Job.JobId));
        });
        if (onMap is not null)
        {
            explanation.Reasons.Add(onMap.Explain(await _copier.GetAsync()));
        }

        if (explanation.Job.Location is { } location)
        {
            var point = MapPoint.Of(new Place(location.Latitude, location.Longitude));
            explanation.Marker = point.ToMarker(explanation.Job.JobId);
        }

        return explanation;
    }
}
