using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Fleet;
using MatchEngine.Formats.Files;
using MatchEngine.Roads;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Roads;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary><c>evaluate</c> for a map market: a fleet serves recorded trips.</summary>
internal static class FleetEvaluation
{
    private const int MostCars = 1_000_000;
    private const int UsualRidersInAll = 100_000;
    private const int FewestUsualReplications = 3;
    private const int MostAreasAtTerminal = 10;

    // A replay may have this many moves of idle cars, and so many more for each trip. Each takes time.
    private const double MostIdleMoves = 2e6;
    private const double MostIdleMovesForTrip = 50;

    private static readonly string[] UsualPolicies = ["general", "batch", "batch-full"];

    public static void Run(ParseResult parsed, MapMarket market)
    {
        var names = parsed.ReadPolicies(UsualPolicies);
        var reportPath = parsed.GetValue(EvaluateOptions.Report);
        var worldPath = parsed.GetValue(EvaluateOptions.World);
        if (reportPath is not null)
        {
            string?[] inputs = [parsed.GetValue(SharedOptions.MarketPath), parsed.GetValue(SharedOptions.Trips)];
            UserFile.CheckWritable(reportPath, [.. inputs, worldPath, market.RoadsPath, .. names]);
        }

        var known = ReplayRoads.Read(market);
        var world = worldPath is null ? known : RoadsFile.Read(worldPath);
        using var parser = new FleetPolicyNames(market, known) { AnnounceMinutes = parsed.ReadAnnounceMinutes() };
        var policies = names.ConvertAll(parser.Parse);
        var comparison = ReadComparison(parsed, market, world);
        if (worldPath is not null)
        {
            // Roads of another city would give a model absurd times, and no error.
            ReplayRoads.TripsOn(known, comparison.Trips, market.RoadsPath);
        }

        var fleets = ReadFleets(parsed, comparison);
        var results = ProgressBar.Run("Replaying", progress => comparison.Run(fleets, policies, progress));
        var models = results[0]
            .Policies.Where(runs => runs.Policy.Model is not null)
            .Select(runs => runs.Policy.Model!)
            .ToList();
        var caveats = Caveats.OfMap(market, models, comparison.Trips.Select(trip => trip.TimeMicroseconds));

        if (parsed.GetValue(SharedOptions.Json))
        {
            SharedOptions.PrintJson(FleetJson.From(comparison, results, caveats));
        }
        else
        {
            Print(comparison, results);
            caveats.ForEach(Console.WriteLine);
        }

        if (reportPath is not null)
        {
            new FleetReport(comparison, results, caveats).Save(reportPath);
        }

        if (parsed.GetValue(EvaluateOptions.Incumbent) is { } incumbent)
        {
            var gain = Estimate.OfDifference(
                OverAllFleets(results, 0),
                OverAllFleets(results, names.IndexOf(incumbent))
            );
            var candidate = results.Length > 1 ? $"Over the {results.Length} fleets together, {names[0]}" : names[0];
            NotWorseThan.FailIfWorse(candidate, incumbent, gain);
        }
    }

    private static FleetComparison ReadComparison(ParseResult parsed, MapMarket market, RoadNetwork? world)
    {
        var allTrips = parsed.ReadTrips(market);
        var trips = ReplayRoads.TripsOn(world, allTrips, parsed.GetValue(EvaluateOptions.World) ?? market.RoadsPath);
        var usual = Math.Clamp(
            UsualRidersInAll / trips.Length,
            FewestUsualReplications,
            ClassEvaluation.UsualReplications
        );
        var comparison = new FleetComparison(
            market,
            trips,
            parsed.ReadReplications(usual),
            parsed.GetValue(SharedOptions.Seed),
            world
        )
        {
            TripsOffRoads = allTrips.Length - trips.Length,
            AnnounceMinutes = parsed.ReadAnnounceMinutes(),
            HeedShare = parsed.ReadHeedShare(),
        };
        if (comparison.SkippedDays > 0)
        {
            Console.Error.WriteLine(
                $"warning: the trips have gaps, so the replay skips {comparison.SkippedDays:N0} whole days "
                    + "with no request. If you expected none, look for rows with a wrong time."
            );
        }

        return comparison;
    }

    private static int[] ReadFleets(ParseResult parsed, FleetComparison comparison)
    {
        var given = parsed.GetValue(EvaluateOptions.Fleets) ?? [];
        int[] fleets = given.Length > 0 ? [.. given.Distinct()] : Scenario.UsualFleets(comparison.Trips);
        foreach (var cars in fleets)
        {
            if (cars is < 1 or > MostCars)
            {
                throw new BadInputException($"--fleet is {cars}, and must be from 1 to {MostCars:N0}.");
            }

            CheckIdleMoves(cars, comparison);
        }

        return fleets;
    }

    private static void CheckIdleMoves(int cars, FleetComparison comparison)
    {
        var patienceMinutes = comparison.Market.Settings.DriverPatienceMinutes;
        var moves = cars * comparison.ReplayedTime.TotalMinutes / patienceMinutes;
        if (moves > MostIdleMoves + (MostIdleMovesForTrip * comparison.Trips.Length))
        {
            throw new BadInputException(
                $"{cars:N0} cars are too many to replay for {comparison.Trips.Length:N0} trips "
                    + $"in {comparison.ReplayedTime.TotalHours:N1} hours: an idle car moves every {patienceMinutes} "
                    + $"minutes, which makes {moves:N0} moves. Give a smaller --fleet or the trips of a shorter time, "
                    + "or raise driver.meanPatienceMinutes."
            );
        }
    }

    /// <summary>A policy's net value in each replication, added up over the fleets.</summary>
    private static IEnumerable<double> OverAllFleets(PoliciesWithFleet[] results, int policy) =>
        results
            .Select(fleet => fleet.Policies[policy].NetValues)
            .Aggregate((sums, values) => sums.Zip(values, (sum, value) => sum + value));

    private static void Print(FleetComparison comparison, PoliciesWithFleet[] results)
    {
        foreach (var fleet in results)
        {
            FleetTables.ByArea(fleet, comparison.Groups, MostAreasAtTerminal).Print();
            FleetTables.ByHour(fleet, comparison.Groups).Print();
            FleetTables.ByLength(fleet, comparison.Groups).Print();
        }

        FleetTables.EmptyDriving(results).Print();
        FleetTables.Settings(results).Print();
        Console.WriteLine("Assumptions:");
        foreach (var point in FleetAssumptions.Points(comparison, results))
        {
            Console.WriteLine($"- {point}");
        }

        // The main tables come last, so that they are still on the screen when the command ends.
        Console.WriteLine();
        Console.WriteLine(FleetTables.Describe(comparison));
        foreach (var fleet in results)
        {
            FleetTables.Policies(fleet).Print();
        }

        foreach (var sentence in results.Select(FleetTables.OverLesserRivals).Where(sentence => sentence.Length > 0))
        {
            Console.WriteLine(sentence);
        }
    }
}
