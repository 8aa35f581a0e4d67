using Google.Protobuf.WellKnownTypes;
using MatchEngine.Client;
using MatchEngine.Server.Markets.Queries;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using Microsoft.Extensions.Logging.Abstractions;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Fixtures.Meals;

namespace MatchEngine.UnitTests.Server;

/// <summary>The warnings and the reasons that the dashboard gives of a delivery market.</summary>
public sealed class DeliveryViewTests : IDisposable
{
    private readonly MapTown _town = new(Meals.Settings);

    private KindQueries Queries => KindQueries.For(_town.Live.Running, ProcessContext.Real(NullLogger.Instance));

    public void Dispose() => _town.Dispose();

    [Fact]
    public void Orders_that_are_not_ready_are_no_warning_and_those_that_stay_ready_with_no_courier_are()
    {
        _town.Send(Enumerable.Range(0, 30).Select(index => Meal($"o{index}", doorKm: 2, _town.Now.AddMinutes(20))));
        _town.Pass(10 * 60);
        Assert.Empty(Overview().Warnings);
        _town.Pass(24 * 60);
        _town.Send(Meal("new", doorKm: 2));
        Assert.Empty(Overview().Warnings);

        _town.Pass(60);
        _town.FailOver();
        _town.Send(Abandon("o0"), Courier("c", km: 0), Assign("o1", "c"));

        Assert.EndsWith("and have no courier: 28.", Assert.Single(Overview().Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void Slower_and_later_deliveries_than_in_the_hours_before_are_warnings()
    {
        _town.SetMode(V1.Mode.Manual);
        Deliver("usual", courierKm: 1);
        _town.Pass(40 * 60);

        Deliver("slow", courierKm: 6);

        Assert.Equal(
            [
                "Click to door has risen from 9 to 19 minutes.",
                "The share of orders that are late has risen from 0% to 100%.",
            ],
            Overview().Warnings
        );

        void Deliver(string name, double courierKm) =>
            _town.Send(
                Enumerable
                    .Range(0, 25)
                    .SelectMany<int, V1.Event>(index =>
                        [
                            Meal($"{name}{index}", doorKm: 3, deadline: _town.Now.AddMinutes(15)),
                            Courier($"c{name}{index}", courierKm),
                            Assign($"{name}{index}", $"c{name}{index}"),
                        ]
                    )
            );
    }

    [Theory]
    [InlineData(60, 1, "is on offer from 30 minutes before then")]
    [InlineData(20, 1, "It is ready in 20.0 minutes, and a courier could be there in 2.0.")]
    [InlineData(20, 4, "No courier can take it")]
    public async Task An_order_is_told_why_it_has_no_courier_yet(int readyMinutes, int load, string reason)
    {
        var order = Meal("o", doorKm: 3, _town.Now.AddMinutes(readyMinutes)).With(arrival => arrival.Load = load);

        _town.Send(order, Courier("c", km: 1), Tick());

        Assert.Contains(reason, await ReasonAsync("o"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_courier_is_told_of_its_run_or_of_the_end_of_its_shift()
    {
        _town.Send(
            Courier("busy", km: 1, DeliveryEvents.StopsOf(Meal("o", doorKm: 3))),
            Courier("done", km: 1).With(arrival => arrival.ShiftEnd = _town.Now.AddSeconds(30).ToTimestamp())
        );
        _town.Pass(60);

        Assert.StartsWith("It is on its run.", await ReasonAsync("busy"), StringComparison.Ordinal);
        Assert.StartsWith(
            "Its shift ended at 2020-01-01T08:00:30Z",
            await ReasonAsync("done"),
            StringComparison.Ordinal
        );
    }

    private Overview Overview() => new OverviewBuilder(_town.Live, Queries).Build();

    private async Task<string> ReasonAsync(string jobId)
    {
        var explanation = new Explanation();
        var reasons = Queries.WhyItWaits(_town.Live, _town.Live.Ledger.Jobs.FindWaiting(jobId)!);
        await reasons.AddToAsync(explanation, copier: null!);
        return Assert.Single(explanation.Reasons);
    }
}
