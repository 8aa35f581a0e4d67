using MatchEngine.Fleet.Cities;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;
using MatchEngine.Models.Map;
using MatchEngine.Terminal;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>Has a real engine dispatch a made-up meal service, and compares its result with the rivals'.</summary>
internal sealed class DeliveryDemo(ServedFile file, MapModel model, int seed)
{
    public const int DefaultMinutes = 240;

    private const double OrdersPerDay = 2500;

    /// <summary>Slow rounds would leave the dashboard standing still between them.</summary>
    private const double LongestWatchedRoundSeconds = 2;

    private static readonly TimeSpan DinnerStart = TimeSpan.FromHours(17);
    private static readonly TimeSpan DinnerLength = TimeSpan.FromMinutes(DefaultMinutes);
    private static readonly TimeSpan WarmUp = TimeSpan.FromMinutes(40);

    private readonly GeneratedService _service = new(
        seed,
        OrdersPerDay,
        model.Market.WithReposition(isOn: true).WithRoadsPath(null)
    );

    /// <param name="couriers">At the peak. Null takes the usual fleet for the orders.</param>
    public async Task RunAsync(TimeSpan length, int? couriers, bool watch)
    {
        var orders = DrawOrders(length);
        var atPeak = couriers ?? UsualFleet(orders);
        var scenario = new DeliveryScenario(_service.Market, orders, PlausibleShifts.For(orders, atPeak, seed), seed);
        DeliveryDemoOutput.PrintIntroduction(scenario, length, atPeak, file);
        await DemoEngine.RunAsync(
            folder => file.CopyInto(folder, model, scenario.Market),
            async (engine, client) =>
            {
                var stopping = engine.StopRequested;
                var served = new ServedDelivery(client, scenario);
                DeliveryDemoOutput.PrintMatchHeader();
                await served.RunAsync(length, DeliveryDemoOutput.PrintMatch, stopping);
                Console.WriteLine();
                var (single, insertion) = await Task.Run(() => TuneRivals(scenario, stopping));
                DeliveryDemoOutput.PrintResults(served.World.Result, single, insertion);
            }
        );

        if (watch)
        {
            await WatchAsync(couriers);
        }
        else
        {
            DeliveryDemoOutput.PrintNextSteps(model.Market, file);
        }
    }

    private static (TunedDeliveryRival Single, TunedDeliveryRival Insertion) TuneRivals(
        DeliveryScenario scenario,
        CancellationToken stopping
    )
    {
        double planned = 2 * TunedDeliveryRival.CountReplays(DeliveryRival.All(inserts: true), scenario);
        var finished = 0;
        return ProgressBar.Run("Tuning the rivals", report =>
        {
            return (Tune(inserts: false), Tune(inserts: true));

            TunedDeliveryRival Tune(bool inserts) =>
                TunedDeliveryRival.Search(DeliveryRival.All(inserts), scenario, ReportOne, stopping);

            void ReportOne() => report(Interlocked.Increment(ref finished) / planned);
        });
    }

    private int UsualFleet(TripRequest[] orders) =>
        (int)Math.Ceiling(PlausibleShifts.BusyAtPeak(orders, _service.Market.Settings));

    /// <summary>Dinner after dinner, for as long as is asked. There is at least one order.</summary>
    private TripRequest[] DrawOrders(TimeSpan length)
    {
        List<TripRequest> orders = [];
        for (var start = TimeSpan.Zero; start < length || orders.Count == 0; start += DinnerLength)
        {
            var rest = length > start && length - start < DinnerLength ? length - start : DinnerLength;
            var dinner = _service.DrawDay().Orders.Where(order => IsWithin(order, rest));
            orders.AddRange(dinner.Select(order => order.Later((long)start.TotalMicroseconds)));
        }

        return [.. orders];

        static bool IsWithin(TripRequest order, TimeSpan rest)
        {
            var sinceStart = UnixTime.ToDateTime(order.TimeMicroseconds).TimeOfDay - DinnerStart;
            return sinceStart >= TimeSpan.Zero && sinceStart < rest;
        }
    }

    /// <summary>A longer scenario takes over, in an engine that has not seen its ids.</summary>
    private Task WatchAsync(int? couriers)
    {
        var map = _service.Market.Settings;
        var market = _service.Market.WithRounds(Math.Min(map.RoundSeconds, LongestWatchedRoundSeconds));
        var orders = DrawOrders(ServedWorld.LongestWatch);
        var shifts = PlausibleShifts.For(orders, couriers ?? UsualFleet(orders), seed);
        var scenario = new DeliveryScenario(market, orders, shifts, seed);
        return DemoEngine.RunAsync(
            folder => file.CopyInto(folder, model, market),
            (engine, client) => new ServedDelivery(client, scenario).WatchAsync(engine, WarmUp)
        );
    }
}
