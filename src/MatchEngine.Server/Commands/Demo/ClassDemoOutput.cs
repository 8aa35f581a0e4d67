using System.Text.Json;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Server.Hosting;
using MatchEngine.Terminal;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>What the demo of a class market prints.</summary>
internal static class ClassDemoOutput
{
    public static void PrintIntroduction(ClassMarket market, DemoTraffic traffic)
    {
        Console.WriteLine(
            $"The market {Identifier.Quote(market.Name)} has {market.Classes.Length} classes. "
                + "Its left side counts as riders here, and its right as drivers."
        );
        if (market.Notes is not null)
        {
            Console.WriteLine(market.Notes);
        }

        Console.WriteLine($"Sending {traffic.Jobs.Count:N0} simulated arrivals to a real engine, over gRPC.");
        Console.WriteLine();
    }

    public static void PrintMatchHeader() =>
        Console.WriteLine(
            $"{"Time", -10}{"Match", 6}   {"Rider", -21}{"Driver", -21}"
                + $"{"Value", 7}{"Shadow value", 14}{"Rider waited", 14}"
        );

    public static void PrintMatch(V1.Match match, int number)
    {
        var rider = $"{match.LeftJobId, -7}{match.LeftClassId}";
        var driver = $"{match.RightJobId, -7}{match.RightClassId}";
        var waitSeconds = match.LeftWait.ToTimeSpan().TotalSeconds;
        Console.WriteLine(
            $"{match.Time.ToDateTime(), -10:HH:mm:ss}{number, 6}   {rider, -21}{driver, -21}"
                + $"{match.Value, 7:F2}{match.ShadowValue, 14:F2}{waitSeconds, 12:F0} s"
        );
    }

    public static void PrintResults(DemoScore served, DemoScore greedy)
    {
        Console.WriteLine();
        TextTable.Print(
            ["Policy", "Net value", "Matches", "Riders served", "Mean rider wait"],
            [ToRow("Greedy", greedy), ToRow("MatchEngine", served)]
        );
        var gain = served.NetValue - greedy.NetValue;
        var percent = new Gain(new Estimate(gain, null), greedy.NetValue, greedy.MatchValue).Percent;
        var share = percent is null ? "" : $" ({Math.Abs(percent.Value.Mean):F1}%)";
        var direction = gain >= 0 ? "more" : "less";
        Console.WriteLine(
            $"On the same arrivals, MatchEngine earned ${Math.Abs(gain):N0}{share} {direction} than greedy."
        );
    }

    public static void PrintNextSteps(ClassMarket market, ServedFile file)
    {
        var url = $"http://127.0.0.1:{ServeSettings.DefaultHttpPort}/v1/markets/{Uri.EscapeDataString(market.Name)}";
        var busiest = market.Activities.MaxBy(activity =>
            market.Classes[activity.Left].ArrivalRate * market.Classes[activity.Right].ArrivalRate
        );
        var rider = market.Classes[busiest.Left].Id;
        var driver = market.Classes[busiest.Right].Id;
        Console.WriteLine(
            $$"""

            Next, serve this model yourself:

              {{file.ServeCommand}}

            and from another terminal, send it some jobs:

              curl {{url}}:decide --json '{"events": [
                {{Arrival("d1", driver)}}, {{Arrival("d2", driver)}},
                {{Arrival("r1", rider)}}, {{Arrival("r2", rider)}}]}'

            """
        );
        Console.WriteLine(
            "With --watch, the demo goes on and serves a dashboard. "
                + "docs/class-markets.md shows how to make a model from your own data."
        );
    }

    private static string[] ToRow(string policy, DemoScore score) =>
        [
            policy,
            $"${score.NetValue:N0}",
            $"{score.Matches:N0}",
            $"{score.RidersServed * 100:F1}%",
            $"{score.MeanRiderWaitSeconds:F0} s",
        ];

    private static string Arrival(string jobId, string classId) =>
        $$$"""{"jobId": "{{{jobId}}}", "arrival": {"classId": "{{{JsonEncodedText.Encode(classId)}}}"}}""";
}
