using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Terminal;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;
using MatchEngine.Training.Evaluation;
using MatchEngine.Training.Evaluation.Delivery;
using MatchEngine.Training.Roads;
using MatchEngine.Training.Trainers.Prices;

namespace MatchEngine.Training.Retraining;

/// <summary>Trains a map market's model on the first two thirds of its trips or orders, and replays the rest.</summary>
internal static class MapRetraining
{
    private const int FewestTrips = 1500;

    /// <returns>Null if there is too little data.</returns>
    public static HeldOutResults? Run(MapModel inUse, string path, CandidateTrainer trainer)
    {
        var market = inUse.Market;
        var map = market.Settings;
        if (!trainer.IsPrices)
        {
            throw new BadInputException(
                $"{Identifier.Quote(market.Name)} is a map market, which prices trains and bsde does not."
            );
        }

        var options = trainer.Options.GetReadOptions(
            map.IsDelivery ? [.. OrderColumns.All, .. ShiftFile.Columns] : TripColumns.OnMap.All
        );
        var records = new MapTrips(path, Period.AllTime, options, map.RiderPatienceMinutes, map.Service);
        records.Dropped.Print(records.Things);
        if (records.Trips.Count < FewestTrips)
        {
            Console.WriteLine(
                $"{records.Trips.Count:N0} {records.Things} are too little data to train and judge a model on. "
                    + $"It takes {FewestTrips:N0}."
            );
            return null;
        }

        var draft = new MapDraft(
            records.Trips,
            new MapAssumptions(map.RiderPatienceMinutes, map.DriverPatienceMinutes) { MinutesPerKm = map.MinutesPerKm },
            map.Service
        );
        draft.EstimateNotes.ForEach(Console.WriteLine);
        var roads = ReplayRoads.Read(market);
        var trips = ReplayRoads.TripsToTrainOn(roads, [.. draft.Trips], market.RoadsPath);
        var split = trips.Length * 2 / 3;
        var shifts = map.IsDelivery ? FindShifts(records, trips, trainer, options) : null;
        var mapTraining = PricesCommand.ReadMapTraining(trainer.Options, market, roads, shifts);
        var (heads, training) = mapTraining.Train(trips[..split]);
        var id = ModelFile.Write(trainer.CandidatePath, market, heads, training);
        Console.WriteLine($"Wrote {trainer.CandidatePath}: the model {id}. {training}");

        TripRequest[] later = [.. trips.Skip(split).Take(Stretches.MostTrips)];
        Console.WriteLine($"Judging on {later.Length:N0} later {records.Things}.");
        return new HeldOutResults(
            mapTraining.Replay(later, () => heads),
            mapTraining.Replay(later, () => inUse.Heads ?? inUse.CreatePrices()),
            mapTraining.Replay(later, () => null)
        );
    }

    /// <returns>Null if they must be made up.</returns>
    private static Shift[]? FindShifts(
        MapTrips records,
        TripRequest[] orders,
        CandidateTrainer trainer,
        ReadOptions options
    )
    {
        var shifts = trainer.ShiftsPath is { } path
            ? RecordedShifts.Read(path, options, orders)
            : records.ShiftsIn(Period.AllTime);
        Console.WriteLine(
            shifts.Length > 0
                ? $"The couriers have {shifts.Length:N0} shifts."
                : "The history shows no shifts, so they are made up. To give them, add: prices --shifts FILE."
        );
        return shifts.Length > 0 ? shifts : null;
    }
}
