using MatchEngine.Core.Statistics;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Models.Map;

namespace MatchEngine.Training.Evaluation.Delivery;

/// <summary>
/// The replays of one policy with one fleet. Little in them is random, so the samples of an interval are stretches of
/// the orders, and not replications.
/// </summary>
/// <param name="results">One for each replication.</param>
/// <param name="tuned">Null unless the policy is a rival.</param>
internal sealed class DeliveryRuns(DeliveryPolicy policy, DeliveryResult[] results, TunedDeliveryRival? tuned = null)
{
    public string Name => policy.Name;

    public MapModel? Model => (policy as DeliveryPolicy.Engine)?.Model;

    public DeliveryRival? Rival => tuned?.Rival;

    public int SettingsTried => tuned?.SettingsTried ?? 1;

    /// <summary>For people to read.</summary>
    public string Settings => Rival?.Settings ?? (Model is null ? "no prices and no advice" : $"the model {Model.Id}");

    /// <summary>The orders of all replications together.</summary>
    public OrderTotals Total { get; } = OrderTotals.Sum(results.Select(result => result.Total));

    /// <summary>In a mean replication, as are the four below.</summary>
    public double NetValue => Total.NetValue / results.Length;

    public double Lost => Total.Lost / (double)results.Length;

    public double PickupsAfterShift => results.Average(result => result.PickupsAfterShift);

    public double AdviceGiven => results.Average(result => result.Advice.Given);

    public double AdviceHeeded => results.Average(result => result.Advice.Heeded);

    /// <summary>Each is scaled up to all the orders, so that their mean is <see cref="NetValue"/>.</summary>
    public IEnumerable<double> NetValuesOfStretches => OfStretches(totals => totals.NetValue);

    private IEnumerable<double> CostsOfStretches =>
        OfStretches(totals => totals.Cost * totals.Orders / results[0].Orders.Length);

    /// <summary>These orders of all replications together.</summary>
    public OrderTotals Of(IEnumerable<int> orders) => OrderTotals.Sum(results.Select(result => result.Of(orders)));

    /// <summary>How much more an order costs than under another policy.</summary>
    public Estimate CostOver(DeliveryRuns other) => Estimate.OfDifference(CostsOfStretches, other.CostsOfStretches);

    public Estimate GainOver(DeliveryRuns other) =>
        Estimate.OfDifference(NetValuesOfStretches, other.NetValuesOfStretches);

    private IEnumerable<double> OfStretches(Func<OrderTotals, double> sumOf)
    {
        OrderTotals[] stretches = [.. Stretches.Of(results[0].Orders.Length).Select(Of)];
        return stretches.Select(totals => sumOf(totals) * stretches.Length / results.Length);
    }
}

/// <summary>How the policies did with one fleet.</summary>
/// <param name="Couriers">The most that are on duty at once.</param>
/// <param name="Policies">In the order given, each with its best settings.</param>
internal sealed record PoliciesWithShifts(int Couriers, DeliveryRuns[] Policies)
{
    /// <summary>The one that the user most wants to know about: the first model, or else the first policy.</summary>
    public DeliveryRuns Subject => Array.Find(Policies, runs => runs.Model is not null) ?? Policies[0];

    /// <summary>The cheapest other rival. Failing that the cheapest other policy, or null.</summary>
    public DeliveryRuns? BestRivalOf(DeliveryRuns runs) =>
        Policies.Where(other => other != runs).MinBy(other => (other.Rival is null, other.Total.Cost));
}
