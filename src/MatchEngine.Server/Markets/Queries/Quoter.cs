using System.Runtime.CompilerServices;
using Google.Protobuf.WellKnownTypes;
using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Trip = MatchEngine.Core.Jobs.Trip;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>
/// Answers <c>Quote</c>. The drivers and their worth are read on the writer, and the trip is routed beside it. Each of
/// the two has a bounded share of the time, so a flood of quotes leaves the rest to the matches. Thread-safe.
/// </summary>
internal sealed class Quoter
{
    private const int MostDrivers = 6;

    private const double ShareOfCoreForRoutes = 0.2;

    private readonly MarketWriter _writer;
    private readonly ProcessContext _process;
    private readonly WriterShare _searches;
    private readonly PacedQueue<TripRouter> _routes;

    public Quoter(MarketWriter writer, ProcessContext process)
    {
        var router = new TripRouter();
        _writer = writer;
        _process = process;
        _searches = new WriterShare(writer, process);
        _routes = new PacedQueue<TripRouter>(ShareOfCoreForRoutes, RunBesideWriterAsync, process);

        async Task RunBesideWriterAsync(Action<TripRouter> turn)
        {
            await Task.Yield();
            turn(router);
        }
    }

    /// <exception cref="RefusalException">The request is wrong, or the writer cannot answer.</exception>
    public async Task<Reply> AnswerAsync(QuoteRequest request)
    {
        var rider = RiderOf(request, OnMap(_writer.CommittedModel).Market);
        Search search = null!;
        if (!await _searches.TryRunAsync(live => search = FindDrivers(live, rider)))
        {
            return Overloaded();
        }

        if (rider.Trip.Destination is { } destination)
        {
            TripRoute route = default;
            if (!await _routes.TryRunAsync(router => route = router.Route(search, rider.Location, destination)))
            {
                return Overloaded();
            }

            search.Quote.TripDuration = ToDuration(route.Minutes);
            search.Quote.TripMeters = route.Meters;
        }

        return new Reply { Quote = search.Quote };
    }

    private static MapDetails RiderOf(QuoteRequest request, Market market)
    {
        var check = new FieldCheck(market, index: null);
        var location = MapEventChecks.PlaceOf(check, request.Location, "location")
            ?? throw check.Invalid("location", "is missing");
        var destination = MapEventChecks.PlaceOf(check, request.Trip?.Destination, "trip.destination");
        var trip = Trip.Unknown with { Destination = destination };
        check.Refuse(trip.IsTooLongFrom(location), "trip.destination", Trip.TooLong);
        check.Refuse(request.Load is < 0 or > Cargo.MostLoad, "load", $"must be from 1 to {Cargo.MostLoad}");
        return new MapDetails(location)
        {
            Trip = trip,
            ReadyMicroseconds = check.Time(request.ReadyTime, "ready_time"),
            Cargo = Cargo.Usual with { Load = Math.Max(request.Load, 1) },
            Tags = MapEventChecks.SetOf(check, request.Needs, MapEventChecks.MostTags, "needs"),
        };
    }

    private RunningMapModel OnMap(RunningModel running) =>
        KindQueries.For(running, _process).RunningMap
        ?? throw RefusalException.Invalid("Quote is for map markets. A class market has no places. Use Advise.");

    private Search FindDrivers(LiveMarket live, MapDetails rider)
    {
        var running = OnMap(live.Running);
        var time = live.Clock.TimeMicroseconds ?? live.Clock.WallMicroseconds;
        var job = new WaitingJob("", MapSettings.RiderClassId, Side.Left, Seniority: 0, time) { Map = rider };
        var quote = new QuoteResponse { DriverWorth = running.QuoteWorthOfDriverAt(rider.Location, time) };
        var dispatcher = running.Dispatcher!;
        quote.Drivers.Add(
            running.Market.Settings.IsDelivery
                ? dispatcher.FindRuns(job, MostDrivers, time).Select(run => ToCourier(run, time))
                : dispatcher.FindPartners(job, MostDrivers, time).Select(ToDriver)
        );
        return new Search(quote, dispatcher.Travel, time);
    }

    private static QuotedDriver ToDriver(Candidate pair) =>
        new() { JobId = pair.Driver.Job.JobId, PickupTime = ToDuration(pair.Minutes) };

    private static QuotedDriver ToCourier(Proposal run, long time)
    {
        var door = run.Pickup!.Plan!.TimeOf(run.Left.JobId, Core.Jobs.StopKind.Dropoff);
        return new QuotedDriver
        {
            JobId = run.Right.JobId,
            PickupTime = Messages.ToDuration(run.Pickup.Microseconds),
            DropoffTime = run.Left.Map!.Trip.Destination is null ? null : Messages.ToDuration(door - time),
        };
    }

    private static Duration ToDuration(double minutes) => Messages.ToDuration(MarketClock.ToMicroseconds(minutes * 60));

    /// <summary>This is returned and not thrown, so that a flood is cheap to turn away.</summary>
    private static Reply Overloaded() => WriterShare.Overloaded("quotes").ToReply();

    /// <summary>What the writer has found, and the travel times and the time that it went by.</summary>
    private sealed record Search(QuoteResponse Quote, ITravelTimes Travel, long TimeMicroseconds);

    /// <summary>Not thread-safe.</summary>
    private sealed class TripRouter
    {
        /// <summary>A copy goes with the writer's own, so it keeps no roads alive that have been replaced.</summary>
        private readonly ConditionalWeakTable<ITravelTimes, ITravelTimes> _copies = [];

        public TripRoute Route(Search search, Place pickup, Place destination) =>
            _copies
                .GetValue(search.Travel, travel => travel.ForAnotherThread())
                .Route(pickup, destination, search.TimeMicroseconds);
    }
}
