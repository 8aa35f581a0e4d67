using System.Diagnostics.CodeAnalysis;
using Google.Protobuf;
using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Roads.Dispatching;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Queries;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Markets.Publishing;

/// <summary>
/// Answers <c>PublishRoads</c> and <c>GetRoads</c>. A file is loaded and checked beside the writer. It then goes into
/// the journal a part at a time, among other work, and the writer swaps it in between two decisions. Thread-safe.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore that gives out no wait handle holds nothing.")]
internal sealed partial class RoadsRequests(MarketWriter writer, ProcessContext process)
{
    /// <summary>Calls wait while one part is appended.</summary>
    private const int StoredPartBytes = 256 * 1024;
    private const int FetchedPartBytes = 1024 * 1024;

    /// <summary>The journal has one draft, so one request goes at a time.</summary>
    private readonly SemaphoreSlim _turn = new(1);
    private readonly RoadsUpload _upload = new();

    /// <exception cref="RefusalException">Nothing has changed, unless the writer cannot answer.</exception>
    public async Task<PublishRoadsResponse> PublishAsync(PublishRoadsRequest request)
    {
        if (!request.HasPart && !request.StraightLines)
        {
            throw RefusalException.Invalid("The request needs a part of a roads file, or straight_lines.");
        }

        await _turn.WaitAsync();
        try
        {
            // A replica that no longer owns the market must not keep a part, and nor must a class market.
            await writer.CallAsync(live => live.Running.WithRoads(null));
            if (request.StraightLines)
            {
                return await SwapAsync(roads: null, travel: null);
            }

            return _upload.Add(request) is { } file ? await PublishFileAsync(file) : new PublishRoadsResponse();
        }
        finally
        {
            _turn.Release();
        }
    }

    public async Task<GetRoadsResponse> GetAsync(GetRoadsRequest request)
    {
        if (request.Offset < 0)
        {
            throw RefusalException.Invalid($"offset is {request.Offset}, and cannot be negative.");
        }

        if (await writer.CallAsync(live => live.Running.RoadsInUse) is not { } roads)
        {
            return new GetRoadsResponse();
        }

        return new GetRoadsResponse
        {
            RoadsId = roads.Id,
            Part = PartOf(roads, (int)Math.Min(request.Offset, roads.File.Length), FetchedPartBytes),
            FileBytes = roads.File.Length,
        };
    }

    private static ByteString PartOf(MarketRoads roads, int offset, int mostBytes) =>
        UnsafeByteOperations.UnsafeWrap(roads.File.Slice(offset, Math.Min(mostBytes, roads.File.Length - offset)));

    private static PublishRoadsResponse Describe(LiveMarket live) =>
        new()
        {
            Roads = MarketViews.RoadsOf(live),
            Warning = live.Running.LacksItsRoads ? RunningModel.LacksItsRoadsWarning : "",
        };

    private static MarketRoads Load(byte[] file, IEnumerable<Place> latestPlaces, MarketRoads? inUse)
    {
        MarketRoads roads;
        try
        {
            roads = MarketRoads.Decode(file, "The published file");
        }
        catch (BadInputException error)
        {
            throw RefusalException.InvalidRoads(error.Message);
        }

        List<Place> jobs = [.. latestPlaces];
        var problem =
            jobs.Count == 0 && inUse is not null
                ? RoadCoverage.ProblemWith(roads.Network, inUse.Network)
                : RoadCoverage.ProblemWith(roads.Network, jobs);
        return problem is null ? roads : throw RefusalException.InvalidRoads(problem);
    }

    private async Task<PublishRoadsResponse> PublishFileAsync(byte[] file)
    {
        var (inUse, stored, places) = await writer.CallAsync(live =>
            (live.Running.RoadsInUse, live.Ledger.Roads, RoadCoverage.LatestPlacesOf(live.Ledger.Jobs))
        );
        var roads = await process.RunOnThreadAsync(() =>
            inUse is not null && inUse.File.Span.SequenceEqual(file) ? inUse : Load(file, places, inUse)
        );
        if (stored.IsPublished && stored.Id == roads.Id && roads == inUse)
        {
            return await writer.CallAsync(Describe);
        }

        for (var offset = 0; offset < file.Length; offset += StoredPartBytes)
        {
            var part = new RoadsPartRecord { First = offset == 0, Part = PartOf(roads, offset, StoredPartBytes) };
            await writer.CallAsync(live =>
            {
                live.Pending.Apply(new Record { RoadsPart = part });
                return true;
            });
        }

        return await SwapAsync(roads, await RecallTrafficAsync(roads));
    }

    /// <summary>Each reported pickup takes a route on the new roads, so this is done beside the writer.</summary>
    private async Task<ITravelTimes> RecallTrafficAsync(MarketRoads roads)
    {
        var (endings, time) = await writer.CallAsync(live =>
            (live.Ledger.Jobs.CopyEndings(), live.Ledger.Jobs.Totals.TimeMicroseconds)
        );
        return await process.RunOnThreadAsync(() =>
        {
            var travel = new RoadTravelTimes(roads.Network);
            if (time is not null)
            {
                ReportedPickups.Recall(endings, travel, time.Value);
            }

            return travel;
        });
    }

    /// <summary>A large fleet changes over in several turns of the writer, and the answer waits for all.</summary>
    private async Task<PublishRoadsResponse> SwapAsync(MarketRoads? roads, ITravelTimes? travel)
    {
        var response = await writer.CallAsync(live => Swap(live, roads, travel));
        var hasMore = response.Changed;
        while (hasMore)
        {
            hasMore = await writer.CallAsync(live => live.Running.ContinueChangeOfRoads());
        }

        return response;
    }

    private PublishRoadsResponse Swap(LiveMarket live, MarketRoads? roads, ITravelTimes? travel)
    {
        var haveChanged = live.Models.PublishRoads(roads, travel);
        if (haveChanged)
        {
            var how = roads is null ? "in straight lines" : $"on the roads {roads.Id}";
            LogSwapped(process.Logger, Identifier.Quote(live.Running.Market.Name), how);
        }

        live.Tick();
        var response = Describe(live);
        response.Changed = haveChanged;
        return response;
    }

    [LoggerMessage(LogLevel.Information, "The market {Market} now runs {Travel}.")]
    private static partial void LogSwapped(ILogger logger, string market, string travel);
}
