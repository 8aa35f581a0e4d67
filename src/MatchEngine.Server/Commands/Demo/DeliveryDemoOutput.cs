using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Terminal;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>What the demo of a delivery market prints.</summary>
internal static class DeliveryDemoOutput
{
    public static void PrintIntroduction(DeliveryScenario scenario, TimeSpan length, int couriers, ServedFile file)
    {
        var restaurants = scenario.Orders.DistinctBy(order => order.Pickup).Count();
        var orders = $"{scenario.Orders.Count:N0} orders from {restaurants:N0} restaurants";
        Console.WriteLine(
            $"""
            A made-up meal service at dinner time: {orders} in {length.TotalMinutes} minutes.
            A real engine dispatches up to {couriers:N0} couriers on shifts over gRPC, with {file.ModelName}.
            It adds orders to the runs of busy couriers, and advises idle ones. Some of its matches:

            """
        );
    }

    public static void PrintMatchHeader() =>
        Console.WriteLine($"{"Time", -10}{"Order", -8}{"Courier", -9}Its new run (+ picks up, - drops off)");

    public static void PrintMatch(V1.Match match)
    {
        var stops = match.Stops.Select(stop =>
            $"{(stop.Kind == V1.StopKind.Pickup ? '+' : '-')}{stop.JobId} {stop.Time.ToDateTime():HH:mm}"
        );
        Console.WriteLine(
            $"{match.Time.ToDateTime(), -10:HH:mm:ss}{match.LeftJobId, -8}{match.RightParticipantId, -9}"
                + string.Join(", ", stops)
        );
    }

    public static void PrintResults(DeliveryResult served, TunedDeliveryRival single, TunedDeliveryRival insertion)
    {
        var scenario = served.Scenario;
        var map = scenario.Map;
        var fleets = PlausibleShifts.UsualFleets(scenario.Orders, map);
        TextTable.Print(
            ["Policy", "Cost", "Click to door", $"Over {scenario.LateMinutes} min", "Orders lost", "Driving an order"],
            [ToRow("single", single.Result), ToRow("insertion", insertion.Result), ToRow("MatchEngine", served)]
        );
        Console.WriteLine(
            $"""
            With MatchEngine an order cost {Change(served, insertion)}, and {Change(served, single)}.

            All three met the same orders and shifts. Each rival solves an optimal assignment in every round, gives no
            advice, and has the best of {single.SettingsTried} settings in hindsight:
              single     adds an order at the end of a run, {single.Rival.Settings}
              insertion  adds it wherever it costs least, {insertion.Rival.Settings}
            An order's cost is its minutes from click to door, plus a third of the minutes driven. These are assumed:
              Couriers accept every match, carry up to {map.UsualCapacity} orders, and heed all advice.
              They drive in straight lines, at {map.MinutesPerKm:0.##} minutes a km.
              A pickup takes {map.PickupSeconds} s, a drop-off {map.DropoffSeconds} s, and food is ready on time.
              An order with no courier after {DeliveryScenario.LostMinutes} minutes is lost, and counts with those.
            This is one service, and --seed makes another.
            Try a scarce --fleet {fleets[
                0
            ]}, and an ample --fleet {fleets[^1]}.
            """
        );
    }

    public static void PrintNextSteps(MapMarket market, ServedFile file) =>
        Console.WriteLine(
            $$$$"""

            Next, serve this market yourself:

              {{{{file.ServeCommand}}}}

            and from another terminal, get a match with its stops. The tick brings on the round in which it is made:

              curl {{{{MapDemoOutput.UrlOf(market)}}}}:decide --json '{"events": [
                {"time": "2025-01-01T18:00:01Z", "jobId": "c1-1",
                 "arrival": {"classId": "driver", "participantId": "c1", "shiftEnd": "2025-01-01T21:00:00Z",
                             "location": {"latitude": 41.88, "longitude": -87.63}}},
                {"time": "2025-01-01T18:00:02Z", "jobId": "o1",
                 "arrival": {"classId": "rider", "location": {"latitude": 41.885, "longitude": -87.635},
                             "trip": {"destination": {"latitude": 41.9, "longitude": -87.64}, "value": 10}}},
                {"time": "2025-01-01T18:01:00Z", "tick": {}}]}'

            With --watch, the demo goes on and serves a dashboard. docs/delivery.md shows how to send your own orders.
            """
        );

    private static string[] ToRow(string policy, DeliveryResult result)
    {
        var total = result.Total;
        return
        [
            policy,
            $"{total.Cost:F2}",
            $"{total.ClickToDoorMinutes:F1} min",
            $"{total.ShareLate * 100:F1}%",
            $"{total.Lost:N0}",
            $"{total.DrivingMinutesPerOrder:F1} min",
        ];
    }

    private static string Change(DeliveryResult served, TunedDeliveryRival rival)
    {
        var change = served.Total.Cost - rival.Result.Total.Cost;
        var percent = new Gain(new Estimate(change, null), rival.Result.Total.Cost).Percent;
        var amount = Math.Round(Math.Abs(percent?.Mean ?? change), 1);
        var unit = percent is null ? " minutes" : "%";
        var size = amount == 0 ? "as much as" : $"{amount:F1}{unit} {(change < 0 ? "less" : "more")} than";
        return $"{size} with {rival.Rival.Name}";
    }
}
