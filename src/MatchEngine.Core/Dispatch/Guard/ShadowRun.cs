using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Guard;

/// <summary>
/// The queues that a policy would have had, and what it would have earned, on a market's real arrivals. Jobs leave at
/// their classes' mean rates, with no random draws.
/// </summary>
internal sealed class ShadowRun(ClassMarket market)
{
    private readonly int[] _queueLengths = new int[market.Classes.Length];

    /// <summary>The part of a job that is due to leave each class. Starting at a half rounds to the nearest.</summary>
    private readonly double[] _leaving = [.. market.Classes.Select(_ => 0.5)];

    private double _matchValue;
    private int _matches;

    public Span<int> QueueLengths => _queueLengths;

    /// <summary>Those of the latest arrival.</summary>
    public List<Pairing> Pairings { get; } = [];

    /// <summary>Call this, let the policy decide, and then call <see cref="NoteMatches"/>.</summary>
    public void Arrive(int jobClass)
    {
        _queueLengths[jobClass]++;
        Pairings.Clear();
    }

    public void NoteMatches()
    {
        foreach (var pairing in Pairings)
        {
            _matchValue += market.Activities[pairing.Activity].Value * pairing.Count;
            _matches += pairing.Count;
        }
    }

    /// <summary>Lets time pass, and gives the result since the last call.</summary>
    public ShadowResult Pass(double span)
    {
        var cost = 0.0;
        var waiting = 0;
        for (var index = 0; index < _queueLengths.Length; index++)
        {
            if (_queueLengths[index] == 0)
            {
                continue;
            }

            var jobClass = market.Classes[index];
            var hazard = jobClass.AbandonmentRate * span;
            var waited = _queueLengths[index] * (hazard > 1e-6 ? span * (1 - Math.Exp(-hazard)) / hazard : span);
            cost += jobClass.WaitingCost * waited;
            _leaving[index] += jobClass.AbandonmentRate * waited;
            var gone = Math.Min((int)_leaving[index], _queueLengths[index]);
            _leaving[index] -= gone;
            _queueLengths[index] -= gone;
            waiting += _queueLengths[index];
        }

        var result = new ShadowResult(_matchValue - cost, _matches, waiting);
        _matchValue = 0;
        _matches = 0;
        return result;
    }
}

/// <param name="Waiting">The jobs that wait at its end.</param>
internal readonly record struct ShadowResult(double NetValue, int Matches, int Waiting);
