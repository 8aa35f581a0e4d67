using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Formats;
using MatchEngine.Models.Map;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Evaluation.Map;

namespace MatchEngine.Training.Evaluation.Delivery;

/// <summary><c>evaluate</c> for a delivery market: couriers on shifts serve recorded orders.</summary>
internal static class DeliveryEvaluation
{
    /// <summary>Each round sets every courier against every order, so a fleet far past any need takes hours.</summary>
    private const int MostTimesAmple = 20;
    private const int FleetAlwaysAllowed = 1000;

    private static readonly string[] UsualPolicies = ["general", "insertion", "single"];

    public static void Run(ParseResult parsed, MapMarket market)
    {
        var names = parsed.ReadPolicies(UsualPolicies);
        var inputs = new ReplayInputs(parsed, market, names);
        using var models = new ReplayModels(market, inputs.Known);
        var policies = names.ConvertAll(name => DeliveryPolicy.Parse(name, models));
        var comparison = ReadComparison(parsed, market, inputs);
        var fleets = ReadFleets(parsed, comparison);
        var results = ProgressBar.Run("Replaying", progress => comparison.Run(fleets, policies, progress));
        var caveats = CaveatsOf(comparison, results);
        ReplayOutput.Show(
            parsed,
            caveats,
            toJson: () => DeliveryJson.From(comparison, results, caveats),
            printTables: () => Print(comparison, results),
            saveReport: new DeliveryReport(comparison, results, caveats).Save
        );
        parsed.FailIfWorseOverFleets(names, results, (fleet, policy) => fleet.Policies[policy].NetValuesOfStretches);
    }

    private static DeliveryComparison ReadComparison(ParseResult parsed, MapMarket market, ReplayInputs inputs)
    {
        var (orders, offRoads) = inputs.ReadTrips();
        Shift[] shifts = [];
        if (parsed.GetValue(SharedOptions.Shifts) is { } path)
        {
            parsed.Refuse([EvaluateOptions.Fleets], "is for made-up shifts, and has no meaning with --shifts.");
            shifts = RecordedShifts.Read(path, parsed.GetDeliveryReadOptions(), orders);
        }

        var scenario = new DeliveryScenario(market, orders, shifts, parsed.GetValue(SharedOptions.Seed))
        {
            Roads = inputs.World,
            HeedShare = parsed.ReadHeedShare(usual: 1),
            DeadlineMinutes = parsed.ReadDeadlineMinutes(),
        };
        return new DeliveryComparison(scenario, parsed.ReadReplications(usual: 1)) { OrdersOffRoads = offRoads };
    }

    private static int[] ReadFleets(ParseResult parsed, DeliveryComparison comparison)
    {
        var scenario = comparison.Scenario;
        if (!comparison.MakesUpShifts)
        {
            return [RecordedShifts.MostOnDuty(scenario.Shifts, scenario.Orders)];
        }

        var usual = PlausibleShifts.UsualFleets(scenario.Orders, scenario.Map);
        var most = Math.Max(MostTimesAmple * (long)usual[^1], FleetAlwaysAllowed);
        int[] fleets = parsed.GetValue(EvaluateOptions.Fleets) is { Length: > 0 } given ? [.. given.Distinct()] : usual;
        foreach (var couriers in fleets)
        {
            if (couriers < 1 || couriers > most)
            {
                throw new BadInputException(
                    $"--fleet is {couriers}, and must be from 1 to {most:N0}. "
                        + $"For these orders, {usual[^1]:N0} couriers at the peak are ample."
                );
            }
        }

        return fleets;
    }

    private static List<string> CaveatsOf(DeliveryComparison comparison, PoliciesWithShifts[] results)
    {
        var scenario = comparison.Scenario;
        List<MapModel> models = [.. results[0].Policies.Select(runs => runs.Model).OfType<MapModel>()];
        var caveats = Caveats.OfMap(scenario.Market, models, scenario.Orders.Select(order => order.TimeMicroseconds));
        if (comparison.MakesUpShifts)
        {
            caveats.Add("The shifts are made up, and follow the orders closely. Give your own with --shifts FILE.");
        }

        if (scenario.Orders.All(order => order.ReadyMicroseconds is null))
        {
            caveats.Add("No order has a ready_time, so each counts as ready when it is placed.");
        }

        return caveats;
    }

    private static void Print(DeliveryComparison comparison, PoliciesWithShifts[] results)
    {
        foreach (var fleet in results)
        {
            DeliveryTables.ByArea(fleet, comparison.Groups, ReplayOutput.MostAreasAtTerminal).Print();
            DeliveryTables.ByHour(fleet, comparison.Groups).Print();
            DeliveryTables.ByLength(fleet, comparison.Groups).Print();
        }

        DeliveryTables.Settings(results).Print();
        ReplayOutput.PrintAssumptions(DeliveryAssumptions.Points(comparison, results));
        Console.WriteLine(DeliveryTables.Describe(comparison));
        foreach (var fleet in results)
        {
            DeliveryTables.Policies(fleet).Print();
        }
    }
}
