using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary><c>evaluate</c> for a market of rides: a fleet serves recorded trips.</summary>
internal static class FleetEvaluation
{
    public const int MostAreasAtTerminal = 10;

    private const int MostCars = 1_000_000;
    private const int UsualRidersInAll = 100_000;
    private const int FewestUsualReplications = 3;

    // A replay may have this many moves of idle cars, and so many more for each trip. Each takes time.
    private const double MostIdleMoves = 2e6;
    private const double MostIdleMovesForTrip = 50;

    private static readonly string[] UsualPolicies = ["general", "batch", "batch-full"];

    public static void Run(ParseResult parsed, MapMarket market)
    {
        var names = parsed.ReadPolicies(UsualPolicies);
        var inputs = new ReplayInputs(parsed, market, names);
        using var parser = new FleetPolicyNames(market, inputs.Known)
        {
            AnnounceMinutes = parsed.ReadAnnounceMinutes(),
        };
        var policies = names.ConvertAll(parser.Parse);
        var comparison = ReadComparison(parsed, market, inputs);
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

        if (inputs.ReportPath is { } reportPath)
        {
            new FleetReport(comparison, results, caveats).Save(reportPath);
        }

        parsed.FailIfWorseOverFleets(names, results, (fleet, policy) => fleet.Policies[policy].NetValues);
    }

    /// <summary>The main tables follow, so that they are still on the screen when the command ends.</summary>
    public static void PrintAssumptions(IEnumerable<string> points)
    {
        Console.WriteLine("Assumptions:");
        foreach (var point in points)
        {
            Console.WriteLine($"- {point}");
        }

        Console.WriteLine();
    }

    private static FleetComparison ReadComparison(ParseResult parsed, MapMarket market, ReplayInputs inputs)
    {
        var (trips, offRoads) = inputs.ReadTrips();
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
            inputs.World
        )
        {
            TripsOffRoads = offRoads,
            AnnounceMinutes = parsed.ReadAnnounceMinutes(),
            HeedShare = parsed.ReadHeedShare(Scenario.UsualHeedShare),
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
        PrintAssumptions(FleetAssumptions.Points(comparison, results));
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
