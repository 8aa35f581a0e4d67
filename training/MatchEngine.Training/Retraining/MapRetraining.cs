using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Terminal;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;
using MatchEngine.Training.Evaluation;
using MatchEngine.Training.Roads;
using MatchEngine.Training.Trainers.Prices;

namespace MatchEngine.Training.Retraining;

/// <summary>Trains a map market's model on the first two thirds of its trips, and replays the rest.</summary>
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

        var options = trainer.Options.GetReadOptions(TripColumns.OnMap.All);
        var records = new MapTrips(path, Period.AllTime, options, map.RiderPatienceMinutes);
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
        draft.EstimateNotes.ForEach(Console.WriteLine);
        var roads = ReplayRoads.Read(market);
        var trips = ReplayRoads.TripsToTrainOn(roads, [.. draft.Trips], market.RoadsPath);
        var split = trips.Length * 2 / 3;
        var (heads, training) = PricesCommand.ReadMapTraining(trainer.Options, market, roads).Train(trips[..split]);
        var id = ModelFile.Write(trainer.CandidatePath, market, heads, training);
        Console.WriteLine($"Wrote {trainer.CandidatePath}: the model {id}. {training}");

        TripRequest[] later = [.. trips.Skip(split).Take(Stretches.MostTrips)];
        Console.WriteLine($"Judging on {later.Length:N0} later trips.");
        return new HeldOutResults(
            Stretches.Replay(market, roads, later, () => heads),
            Stretches.Replay(market, roads, later, () => inUse.Heads ?? inUse.CreatePrices()),
            Stretches.Replay(market, roads, later, () => null)
        );
    }
}
