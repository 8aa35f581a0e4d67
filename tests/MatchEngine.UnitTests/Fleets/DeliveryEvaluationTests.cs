using System.Collections.Concurrent;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Models.Map;
using MatchEngine.Training.Evaluation;
using MatchEngine.Training.Evaluation.Delivery;
using MatchEngine.Training.Evaluation.Map;
using static MatchEngine.UnitTests.Fleets.MealTown;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Fleets;

public sealed class DeliveryEvaluationTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly DeliveryScenario _stretch = new GeneratedService(seed: 4, ordersPerDay: 300).DrawStretch(hours: 2);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Each_fleet_gets_its_own_shifts_and_the_stretches_add_up_to_the_difference()
    {
        using var models = new ReplayModels(_stretch.Market, known: null);
        List<DeliveryPolicy> policies =
        [
            DeliveryPolicy.Parse("baseline", models),
            DeliveryPolicy.Parse("single:0", models),
        ];
        ConcurrentBag<double> shares = [];

        var results = new DeliveryComparison(_stretch with { Shifts = [] }, replications: 2).Run(
            [8, 30],
            policies,
            shares.Add
        );

        Assert.Equal([8, 30], results.Select(fleet => fleet.Couriers));
        Assert.True(results[0].Subject.Total.Cost > 1.1 * results[1].Subject.Total.Cost);
        var (baseline, single) = (results[0].Policies[0], results[0].Policies[1]);
        Assert.Equal((2 * _stretch.Orders.Count, 2), (single.Total.Orders, single.SettingsTried));
        Assert.Equal(baseline.Total.Cost - single.Total.Cost, baseline.CostOver(single).Mean, 1e-9);
        Assert.Equal(baseline.NetValue - single.NetValue, baseline.GainOver(single).Mean, 1e-6);
        Assert.Equal(1, shares.Max());
    }

    [Fact]
    public void A_model_is_judged_on_stretches_that_add_up_to_its_replay()
    {
        var replayed = DeliveryReplay.Run(
            _stretch with
            {
                DeadlineMinutes = null,
            },
            FleetReplay.ByPrices(() => null, null)
        );

        var stretches = Stretches.ReplayOrders(_stretch.Market, null, _stretch.Orders, [.. _stretch.Shifts], () =>
            null
        );

        Assert.Equal(Stretches.Count, stretches.Length);
        Assert.Equal(replayed.Total.NetValue, stretches.Sum(), 1e-6);
    }

    [Fact]
    public void Shifts_of_which_a_few_miss_the_orders_are_taken_with_a_note()
    {
        TripRequest[] orders = [Order(1), Order(1), Order(1, ready: 90)];
        ShiftFile.Write(_folder["s.csv"], [OnDuty(0, 0, 60), OnDuty(1, 0, 60), OnDuty(900, 0, 60)]);
        List<string> notes = [];

        var shifts = RecordedShifts.Read(_folder["s.csv"], new ReadOptions { Note = notes.Add }, orders);

        Assert.Equal(3, shifts.Length);
        Assert.Collection(
            notes,
            note => Assert.Contains("when 1 of the 3 orders are ready", note, StringComparison.Ordinal),
            note => Assert.Contains("1 of the 3 shifts start over 50 km", note, StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("meals.json --trips o.csv --policy batch", "policies of a map market for delivery: general, baseline")]
    [InlineData("rides.json --trips o.csv --policy insertion", "policies of a map market for rides: general, nearest")]
    [InlineData(
        "meals.json --trips o.csv --policy rides.onnx",
        "The model was made for rides, and the market's service is delivery"
    )]
    [InlineData("rides.json --trips o.csv --shifts s.csv", "--shifts is for a market with \"service\": \"delivery\"")]
    [InlineData("rides.json --trips o.csv --deadline 40", "--deadline is for a market with")]
    [InlineData("meals.json --trips o.csv --announce 2", "--announce is for rides")]
    [InlineData("meals.json --trips o.csv --shifts s.csv --fleet 3", "--fleet is for made-up shifts")]
    [InlineData("meals.json --trips o.csv --shifts tomorrow.csv", "Give the shifts of the orders' own days")]
    [InlineData("meals.json --trips o.csv --shifts abroad.csv", "Give the shifts of the orders' own city")]
    [InlineData("meals.json --trips o.csv --shifts s.csv --report s.csv", "also uses that file")]
    [InlineData("meals.json --trips o.csv --fleet 0", "--fleet is 0, and must be from 1")]
    [InlineData("meals.json --trips o.csv --fleet 900000", "--fleet is 900000, and must be from 1 to 1,000")]
    [InlineData("meals.json --trips o.csv --deadline NaN", "--deadline is NaN")]
    [InlineData("meals.json --trips o.csv --policy single:0,5", "its time price must be a number from 0 to 10")]
    [InlineData("meals.json --trips o.csv --policy insertion:0:-1", "its lead must be a number from 0 to 30")]
    public void Bad_input_is_refused_with_its_cause(string arguments, string cause)
    {
        var rides = new MapMarket("rides", Map);
        using var ofRides = GeneralModel.For(rides);
        _folder.Save("rides.onnx", ofRides.File.ToArray());
        MarketFile.Write(_folder["rides.json"], rides);
        MarketFile.Write(_folder["meals.json"], MealMarket);
        TripFile.Write(_folder["o.csv"], [Order(doorKm: 1)]);
        ShiftFile.Write(_folder["s.csv"], [OnDuty(km: 0)]);
        ShiftFile.Write(_folder["tomorrow.csv"], [OnDuty(km: 0, fromMinute: 1440, untilMinute: 1600)]);
        ShiftFile.Write(_folder["abroad.csv"], [OnDuty(km: 500)]);
        var parsed = EvaluateCommand.Create().Parse([.. arguments.Split(' ').Select(PathIfFile)]);

        var error = Record.Exception(() => parsed.Invoke(new() { EnableDefaultExceptionHandler = false }));

        Assert.Contains(cause, Assert.IsType<BadInputException>(error).Message, StringComparison.Ordinal);
    }

    private string PathIfFile(string word) => File.Exists(_folder[word]) ? _folder[word] : word;
}
