using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>Runs G on batches of jobs. A job keeps its prices until it changes, or until the next refresh.</summary>
internal sealed class Pricing(MarketState state, SupplyAndDemand counts, IJobPrices? prices)
{
    private readonly FeatureWriter _writer = new(counts);
    private readonly List<PricedJob> _batch = [];
    private readonly float[] _features = new float[IJobPrices.MostRows * Features.Count];
    private readonly float[] _prices = new float[IJobPrices.MostRows * IJobPrices.Outputs];

    public bool HasModel => prices is not null;

    /// <summary>Whether rounds go by prices. In baseline mode they do not.</summary>
    public bool IsOn => HasModel && state.Mode != Mode.Baseline;

    /// <summary>Whether <see cref="Run"/> has anything to do.</summary>
    public bool HasBatch => _batch.Count > 0;

    /// <summary>Has a job priced by the next <see cref="Run"/>, unless it has been since the last refresh.</summary>
    public void AddIfOld(PricedJob job, long time)
    {
        if (IsOn && job.PricedIn != counts.Refreshes)
        {
            job.PricedIn = counts.Refreshes;
            Add(job, time);
        }
    }

    /// <summary>Has a job priced by the next <see cref="Run"/>, by the counts as they are then.</summary>
    public void Add(PricedJob job, long time)
    {
        _batch.Add(job);
        if (_batch.Count == IJobPrices.MostRows)
        {
            Run(time);
        }
    }

    /// <summary>Prices a made-up driver at each place. To use one costs its worth, so its price is negative.</summary>
    public double[] WorthOfDriverAt(IReadOnlyList<Place> places, long time)
    {
        List<PricedJob> drivers = [];
        foreach (var place in places)
        {
            var driver = new PricedJob(PricedJob.MadeUpDriver(place, time)) { Here = new GridPosition() };
            counts.Neighbourhoods.Attach(driver.Here, place, isOnlyRead: true);
            drivers.Add(driver);
            Add(driver, time);
        }

        Run(time);
        drivers.ForEach(driver => driver.Here!.Release());
        return [.. drivers.Select(driver => -driver.Price)];
    }

    public void Run(long time)
    {
        if (!HasBatch)
        {
            return;
        }

        _writer.ReadMarket();
        for (var row = 0; row < _batch.Count; row++)
        {
            _writer.Write(_batch[row], time, _features.AsSpan(row * Features.Count, Features.Count));
        }

        prices!.Evaluate(
            _features.AsSpan(0, _batch.Count * Features.Count),
            _prices.AsSpan(0, _batch.Count * IJobPrices.Outputs)
        );
        var trips = counts.Trips;
        for (var row = 0; row < _batch.Count; row++)
        {
            var job = _batch[row];
            var bonus = job.IsRider && !counts.Map.IsDelivery ? ServiceFloor.BonusOf(job, counts) : 0;
            var outputs = _prices.AsSpan(row * IJobPrices.Outputs);
            var timePrice = outputs[(int)(job.IsRider ? PriceOutput.TimePrice : PriceOutput.WayPrice)];
            job.Price = (outputs[(int)PriceOutput.Price] + bonus) * trips.MeanWorth;
            job.MinutePrice = timePrice * trips.MeanWorth / trips.MeanMinutes;
            job.Pull = outputs[(int)PriceOutput.Pull] * trips.MeanWorth;
        }

        _batch.Clear();
    }
}
