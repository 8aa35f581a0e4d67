using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Formats;
using MatchEngine.Models.Map;
using Cases = System.Lazy<System.Collections.Generic.List<MatchEngine.Benchmarks.DeliveryGains.Case>>;
using Figure = System.Func<System.Threading.Tasks.Task<double>>;

namespace MatchEngine.Benchmarks;

/// <summary>What an order costs under the general model, in percent over its cost under tuned insertion.</summary>
internal static class DeliveryGains
{
    private const int NewServices = 24;

    public static OrderedDictionary<string, Figure> Figures()
    {
        var days = new Cases(() => [.. RealDays().Select(Replay)]);
        var services = new Cases(() => [.. GeneratedDays().Select(Replay)]);
        return new()
        {
            ["onRealDays"] = Of(days, all => all.Average(one => one.Over(one.Model))),
            ["onRealDaysWithAdvice"] = Of(days, all => all.Average(one => one.Over(one.WithAdvice))),
            ["worstOnRealDays"] = Of(days, all => all.Max(one => one.Over(one.Model))),
            ["moreLostInThousand"] = Of(days, all => all.Max(one => one.MoreLostInThousand)),
            ["inNewServices"] = Of(services, all => all.Average(one => one.Over(one.Model))),
            ["inNewServicesWithAdvice"] = Of(services, all => all.Average(one => one.Over(one.WithAdvice))),
            ["worstInNewServices"] = Of(services, all => all.Max(one => one.Over(one.Model))),
        };
    }

    private static Figure Of(Cases cases, Func<List<Case>, double> figure) =>
        () => Task.FromResult(figure(cases.Value));

    private static IEnumerable<(string Name, DeliveryScenario Scenario)> RealDays() =>
        from day in (int[])[3, 5, 7]
        from shifts in (string[])["shifts", "shifts-short"]
        let path = NewYork.PathOf($"../orders/grubhub-{day}")
        let usual = new MapSettings(day == 3 ? 3.125 : 3.185, 0.3, LossCost: 30, 0.1).ForDelivery()
        let market = new MapMarket("meals", usual with { RoundSeconds = 30, PickupSeconds = 240, DropoffSeconds = 240 })
        select (
            $"Day {day}, {shifts}",
            new DeliveryScenario(market, TripFile.ReadOrders($"{path}.csv"), ShiftFile.Read($"{path}.{shifts}.csv"))
        );

    /// <summary>Training draws its services from 64-bit seeds, and so has not seen these.</summary>
    private static IEnumerable<(string Name, DeliveryScenario Scenario)> GeneratedDays() =>
        from seed in Enumerable.Range(1001, NewServices)
        let service = new GeneratedService(seed, Math.Clamp(new GeneratedService(seed).OrdersPerDay, 500, 2500))
        select (
            $"{service.Market.Name}, supply {service.Supply:F2}",
            service.DrawDay() with
            {
                DeadlineMinutes = null,
            }
        );

    private static Case Replay((string Name, DeliveryScenario Scenario) day)
    {
        var scenario = day.Scenario;
        using var general = GeneralModel.For(scenario.Market);
        var rival = TunedDeliveryRival.Search(DeliveryRival.All(inserts: true), scenario, () => { });
        var ours = ((bool[])[false, true]).AsParallel().AsOrdered().Select(ReplayModel).ToList();
        Assert.All(ours, result => Assert.Equal(0, result.PickupsAfterShift));
        var one = new Case(rival.Result.Total, ours[0].Total, ours[1].Total);
        Rounds.Note(
            $"{day.Name}: insertion {Describe(one.Rival)}; the model {Describe(one.Model)}, {one.Over(one.Model):F2}%; "
                + $"with advice {Describe(one.WithAdvice)}, {one.Over(one.WithAdvice):F2}%."
        );
        return one;

        DeliveryResult ReplayModel(bool advises) =>
            DeliveryReplay.Run(
                scenario with
                {
                    Market = scenario.Market.WithReposition(advises),
                },
                FleetReplay.ByPrices(() => general.Heads, roads: null)
            );

        static string Describe(OrderTotals score) =>
            $"costs {score.Cost:F2} ({score.ClickToDoorMinutes:F1} to the door, {score.Lost} lost)";
    }

    internal sealed record Case(OrderTotals Rival, OrderTotals Model, OrderTotals WithAdvice)
    {
        public double MoreLostInThousand =>
            1000.0 * (Math.Max(Model.Lost, WithAdvice.Lost) - Rival.Lost) / Rival.Orders;

        public double Over(OrderTotals score) => 100 * ((score.Cost / Rival.Cost) - 1);
    }
}
