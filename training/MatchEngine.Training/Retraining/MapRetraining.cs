using MatchEngine.Core.Dispatch.Map;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Terminal;
using MatchEngine.Training.Data.MapTrips;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Retraining;

/// <summary>Trains a map market's model on the first two thirds of its trips, and judges it on the rest.</summary>
internal static class MapRetraining
{
    private const int FewestTrips = 1500;

    /// <summary>A verdict replays about this many riders for each policy and fleet.</summary>
    private const int RidersInVerdict = 60_000;

    /// <returns>Null if there is too little data.</returns>
    public static Gains? Run(MapModel inUse, string path, CandidateTrainer trainer)
    {
        if (!trainer.IsPrices)
        {
            throw new BadInputException(
                $"{Identifier.Quote(inUse.Market.Name)} is a map market, which prices trains and bsde does not."
            );
        }

        var isTripFile = new Table(path, [.. TripColumns.All]).HasColumns();
        if (
            !isTripFile
            && !EventLog.Read(path).Any(logged => logged.ClassId == inUse.Market.Classes[MapSettings.RiderClass].Id)
        )
        {
            Console.WriteLine("No rider has come yet, which is too little data to train and judge a model on.");
            return null;
        }

        var map = inUse.Market.Settings;
        var options = new ReadOptions { Note = TableOptions.PrintEachOnce() };
        var records = RecordedTrips.Read(
            path,
            new Period(long.MinValue, long.MaxValue),
            options,
            map.RiderPatienceMinutes
        );
        records.Dropped.Print("trips");
        if (records.Trips.Count < FewestTrips)
        {
            Console.WriteLine(
                $"{records.Trips.Count:N0} trips are too little data to train and judge a model on. "
                    + $"It takes {FewestTrips:N0}."
            );
            return null;
        }

        var draft = new MapDraft(
            records.Trips,
            new MapAssumptions(map.RiderPatienceMinutes, map.DriverPatienceMinutes) { MinutesPerKm = map.MinutesPerKm }
        );
        draft.EstimateNotes.ToList().ForEach(Console.WriteLine);
        var trips = QuietDays.Skip([.. draft.Trips]);
        var split = trips.Length * 2 / 3;
        var earlierPath = trainer.PathOf("earlier-trips.csv");
        TripFile.Write(earlierPath, trips[..split]);
        trainer.Train(trainer.PathOf("in-use.onnx"), "--trips", earlierPath);

        using var candidate = (MapModel)ModelFile.Read(trainer.CandidatePath);
        var later = new ArraySegment<TripRequest>(trips, split, Math.Min(trips.Length - split, RidersInVerdict));
        Console.WriteLine($"Judging on {later.Count:N0} later trips.");
        return Gains.Of(
            Replay(inUse.Market, later, candidate),
            Replay(inUse.Market, later, inUse),
            Replay(inUse.Market, later, model: null)
        );
    }

    /// <summary>The net value of each stretch, over a scarce, a usual and an ample fleet together.</summary>
    /// <param name="model">Null for the baseline.</param>
    private static double[] Replay(MapMarket market, ArraySegment<TripRequest> trips, MapModel? model)
    {
        var scenarios =
            from cars in Scenario.UsualFleets(trips)
            from seed in Enumerable.Range(1, Math.Clamp(RidersInVerdict / trips.Count, 2, 20))
            select new Scenario(market, trips, cars, seed);
        var results = scenarios
            .AsParallel()
            .AsOrdered()
            .Select(scenario =>
                FleetReplay.Run(scenario, state => new MapDispatcher(state, model?.Heads ?? model?.CreatePrices()))
            )
            .ToList();
        var stretches = Enumerable.Range(0, trips.Count).GroupBy(rider => rider * Gains.Stretches / trips.Count);
        return [.. stretches.Select(riders => results.Sum(result => result.Of(riders).NetValue))];
    }
}
