using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Core.Statistics;
using MatchEngine.Fleet;
using MatchEngine.Server.Hosting;
using MatchEngine.Terminal;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>What the demo on a map prints.</summary>
internal static class MapDemoOutput
{
    public static void PrintIntroduction(Scenario scenario, TimeSpan length, ServedFile file)
    {
        var riders = $"{scenario.Trips.Count:N0} riders in {length.TotalMinutes} minutes";
        Console.WriteLine(
            $"""
            A made-up city of one-way streets, and a river with {DemoCity.Bridges} bridges: {riders}.
            The trips are drawn from aggregate figures of the New York City Taxi and Limousine Commission.
            A real engine dispatches {scenario.Cars:N0} cars over gRPC, with {file.ModelName}.
            It gives busy cars their next rides, and the demo turns on its advice to idle drivers. Some of its matches:

            """
        );
    }

    public static void PrintMatchHeader() =>
        Console.WriteLine(
            $"{"Time", -10}{"Rider", -9}{"Driver", -9}{"Value", 7}{"Shadow value", 14}{"Wait", 8}{"Pickup", 9}"
        );

    public static void PrintMatch(V1.Match match) =>
        Console.WriteLine(
            $"{match.Time.ToDateTime(), -10:HH:mm:ss}{match.LeftJobId, -9}{match.RightJobId, -9}"
                + $"{match.Value, 7:F2}{match.ShadowValue, 14:F2}"
                + $"{match.LeftWait.ToTimeSpan().TotalSeconds, 6:F0} s"
                + $"{match.PickupTime.ToTimeSpan().TotalSeconds, 7:F0} s"
        );

    public static void PrintResults(
        Scenario scenario,
        FleetResult served,
        TunedRival nearest,
        TunedRival batch,
        TunedRival batchFull
    )
    {
        TextTable.Print(
            ["Policy", "Net value", "Riders served", "Mean wait", "Mean pickup", "Empty a ride", "Advice heeded"],
            [
                ToRow("nearest", nearest.Result),
                ToRow("batch", batch.Result),
                ToRow("batch-full", batchFull.Result),
                ToRow("MatchEngine", served),
            ]
        );
        var overBatching = $"{Gain(served, batchFull)} than batch-full, {Gain(served, batch)} than batch";
        Console.WriteLine(
            $"""
            MatchEngine earned {overBatching}, and {Gain(served, nearest)} than nearest.

            All four met the same riders, and knew the streets. Each rival is tuned in hindsight:
              nearest     the nearest driver {nearest.Rival.Settings} (of {nearest.SettingsTried} settings)
              batch       an optimal assignment {batch.Rival.Settings} (of {batch.SettingsTried})
              batch-full  batch with next rides and advice (of {batchFull.SettingsTried}):
                          {batchFull.Rival.Settings}
            """
        );
        PrintAssumptions(scenario);
        var fleets = Scenario.UsualFleets(scenario.Trips);
        Console.WriteLine(
            "This is one draw, and --seed makes another. "
                + $"Try a scarce --fleet {fleets[0]}, and an ample --fleet {fleets[^1]}."
        );
    }

    /// <summary>Where an engine with the default ports serves a market.</summary>
    public static string UrlOf(MapMarket market) =>
        $"http://127.0.0.1:{ServeSettings.DefaultHttpPort}/v1/markets/{Uri.EscapeDataString(market.Name)}";

    public static void PrintNextSteps(MapMarket market, ServedFile file)
    {
        Console.WriteLine(
            $$$$"""

            Next, serve this market yourself, without the demo's streets. For advice, turn driver.reposition on:

              {{{{file.ServeCommand}}}}

            and from another terminal, get a match. The tick brings on the round in which it is made:

              curl {{{{UrlOf(market)}}}}:decide --json '{"events": [
                {"time": "2025-01-01T08:00:00Z", "jobId": "d1",
                 "arrival": {"classId": "driver", "location": {"latitude": 40.748, "longitude": -73.988}}},
                {"time": "2025-01-01T08:00:01Z", "jobId": "r1",
                 "arrival": {"classId": "rider", "location": {"latitude": 40.75, "longitude": -73.99},
                             "trip": {"value": 12.5}}},
                {"time": "2025-01-01T08:00:02Z", "tick": {}}]}'

            With --watch, the demo goes on and serves a dashboard. The README shows how to use your streets and trips.
            """
        );
    }

    private static void PrintAssumptions(Scenario scenario)
    {
        var map = scenario.Map;
        Console.WriteLine(
            $"""
            Net value is the fares, each counted at its match, less the costs. These are assumed:
              A rider costs ${map.WaitCostPerMinute:F2} a minute until the pickup, and ${map.LossCost:F2} if lost.
              A rider gives up after {map.RiderPatienceMinutes} minutes on average.
              A matched rider cancels with a chance of {FleetWorld.CancelChancePerMinute
                * 100:F1}% for each minute of the pickup.
              An idle car moves on after {map.DriverPatienceMinutes} minutes on average.
              A busy car is announced up to {scenario.AnnounceMinutes} minutes before it is free.
              An idle driver heeds advice with a chance of {100 * scenario.HeedShare:F0}%.
              A car takes the quickest route along the streets.
              Every empty drive costs ${map.PickupCostPerMinute:F2} a minute.
            """
        );
    }

    private static string[] ToRow(string policy, FleetResult result)
    {
        var score = result.Total;
        return
        [
            policy,
            $"{score.NetValue:$#,0;-$#,0}",
            $"{(score.Left.ServedShare() ?? 0) * 100:F1}%",
            $"{score.Left.MeanWaitSeconds() ?? 0:F0} s",
            $"{score.MeanPickupSeconds() ?? 0:F0} s",
            $"{result.EmptySeconds / Math.Max(score.Left.Served, 1):F0} s",
            result.Advice.Given > 0 ? $"{result.Advice.Heeded:N0} of {result.Advice.Given:N0}" : "",
        ];
    }

    private static string Gain(FleetResult served, TunedRival rival)
    {
        var rivalValue = rival.Result.Total.NetValue;
        var gain = served.Total.NetValue - rivalValue;
        var percent = new Gain(new Estimate(gain, null), rivalValue, rival.Result.Fares).Percent;
        var size = percent is null ? $"${Math.Abs(gain):N0}" : $"{Math.Abs(percent.Value.Mean):F1}%";
        return $"{size} {(gain >= 0 ? "more" : "less")}";
    }
}
