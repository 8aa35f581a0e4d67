using System.Runtime.InteropServices;
using MatchEngine.Core.Dispatch.Queues;

namespace MatchEngine.Core.Dispatch.Guard;

/// <summary>
/// The floor on service in a class market. Each class is owed a part of every match that greedy would have made for it.
/// A class that is owed a whole match takes the next partner that it meets, whatever the prices.
/// </summary>
internal sealed class ClassServiceFloor
{
    /// <summary>A class starts this many matches ahead, so that a model may hold back its first few jobs.</summary>
    private const double FirstCredit = 2;

    /// <summary>Neither credit nor debt grows past this, so the floor holds over any few dozen matches.</summary>
    private const double MostMatches = 20;

    private readonly Policy _model;
    private readonly double[] _owed;
    private readonly float[] _prices;

    public ClassServiceFloor(Policy model)
    {
        _model = model;
        _owed = [.. model.Market.Classes.Select(_ => -FirstCredit)];
        _prices = new float[_owed.Length];
    }

    public void NoteGreedyMatches(List<Pairing> pairings) => Add(pairings, first: 0, _model.Market.ServiceFloor);

    /// <param name="first">The index of the first that is new.</param>
    public void NoteMatches(List<Pairing> pairings, int first) => Add(pairings, first, owedForEach: -1);

    /// <summary>Pays a debt if an arrival allows that, and then lets the model decide.</summary>
    public void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
    {
        if (epoch.Kind == EpochKind.Arrival && BestOwedMatch(queueLengths, epoch.JobClass) is { } pairing)
        {
            _model.Pair(pairing, queueLengths, pairings);

            // The model finds no queue longer than it left it.
            epoch = epoch with { Kind = EpochKind.Abandonment };
        }

        _model.Decide(queueLengths, epoch, pairings);
    }

    private void Add(List<Pairing> pairings, int first, double owedForEach)
    {
        foreach (var pairing in CollectionsMarshal.AsSpan(pairings)[first..])
        {
            var (left, right, _) = _model.Market.Activities[pairing.Activity];
            _owed[left] = Math.Clamp(_owed[left] + (owedForEach * pairing.Count), -MostMatches, MostMatches);
            _owed[right] = Math.Clamp(_owed[right] + (owedForEach * pairing.Count), -MostMatches, MostMatches);
        }
    }

    private Pairing? BestOwedMatch(ReadOnlySpan<int> queueLengths, int jobClass)
    {
        Pairing? best = null;
        foreach (var index in _model.Market.ActivitiesOf(jobClass))
        {
            var activity = _model.Market.Activities[index];
            var partner = activity.PartnerOf(jobClass);
            var isOwed = _owed[jobClass] >= 1 || _owed[partner] >= 1;
            if (!isOwed || queueLengths[partner] == 0 || _model.Disabled.Contains(index))
            {
                continue;
            }

            if (best is null)
            {
                _model.Price(queueLengths, _prices);
            }

            var shadowValue = activity.ShadowValue(_prices);
            if (best is null || shadowValue > best.Value.ShadowValue)
            {
                best = new Pairing(index, Count: 1, shadowValue);
            }
        }

        return best;
    }
}
