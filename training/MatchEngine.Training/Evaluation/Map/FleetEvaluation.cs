using System.CommandLine;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary><c>evaluate</c> for a market of rides: a fleet serves recorded trips.</summary>
internal static class FleetEvaluation
{
    private const int UsualRidersInAll = 100_000;
    private const int FewestUsualReplications = 3;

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
        var (comparison, fleets) = ReadComparison(parsed, market, inputs);
        var results = ProgressBar.Run("Replaying", progress => comparison.Run(fleets, policies, progress));
        var models = results[0]
            .Policies.Where(runs => runs.Policy.Model is not null)
            .Select(runs => runs.Policy.Model!)
            .ToList();
        var caveats = Caveats.OfMap(market, models, comparison.Trips.Select(trip => trip.TimeMicroseconds));
        ReplayOutput.Show(
            parsed,
            caveats,
            toJson: () => FleetJson.From(comparison, results, caveats),
            printTables: () => Print(comparison, results),
            saveReport: new FleetReport(comparison, results, caveats).Save
        );
        parsed.FailIfWorseOverFleets(names, results, (fleet, policy) => fleet.Policies[policy].NetValues);
    }

    private static (FleetComparison, int[] Fleets) ReadComparison(
        ParseResult parsed,
        MapMarket market,
        ReplayInputs inputs
    )
    {
        var (trips, offRoads) = inputs.ReadTrips();
        var sizes = new FleetSizes(market.Settings, QuietDays.Skip(trips, inputs.World));
        var given = parsed.GetValue(EvaluateOptions.Fleets) ?? [];
        int[] fleets = given.Length > 0 ? [.. given.Distinct()] : sizes.Usual();
        Array.ForEach(fleets, sizes.Check);

        // The idle cars of a thin city make each run longer, so it gets fewer runs.
        var effort = given.Length > 0 ? 1 : Scenario.UsualFleets(trips)[^1] / (double)fleets[^1];
        var usual = Math.Clamp(
            (int)(effort * UsualRidersInAll / trips.Length),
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
            RidersInFirstRanking = (int)(effort * FleetComparison.UsualRidersInFirstRanking),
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

        return (comparison, fleets);
    }

    private static void Print(FleetComparison comparison, PoliciesWithFleet[] results)
    {
        foreach (var fleet in results)
        {
            FleetTables.ByArea(fleet, comparison.Groups, ReplayOutput.MostAreasAtTerminal).Print();
            FleetTables.ByHour(fleet, comparison.Groups).Print();
            FleetTables.ByLength(fleet, comparison.Groups).Print();
        }

        FleetTables.EmptyDriving(results).Print();
        FleetTables.Settings(results).Print();
        ReplayOutput.PrintAssumptions(FleetAssumptions.Points(comparison, results));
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
