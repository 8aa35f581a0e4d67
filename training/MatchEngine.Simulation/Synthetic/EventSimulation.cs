using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Planning;

namespace MatchEngine.Simulation.Synthetic;

/// <summary>
/// One exact run of a market under the server's own policy code, with Poisson arrivals and exponential patience.
/// Patience has no memory, so jobs need no timers. The next abandonment comes when the queues' total hazard has used
/// up one exponential draw.
/// </summary>
internal sealed class EventSimulation
{
    private const int DrawsAtOnce = 256;

    // Below this, three terms of the exponential's series are as exact as a double is.
    private const double MostDecayInSeries = 1e-5;

    private readonly StaticPlan _plan;
    private readonly Policy _policy;
    private readonly bool _againstPlan;
    private readonly double _discountRate;
    private readonly double _reviewPeriod;
    private readonly ClassTerms[] _classes;
    private readonly ActivityTerms[] _activities;
    private readonly int[] _queues;
    private readonly long[] _matches;
    private readonly List<Pairing> _pairings = [];
    private readonly ArrivalTimes? _ages;
    private FastRandom _patience;
    private double _time;
    private double _lastEpoch;
    private double _discount = 1;
    private double _loss;
    private double _waitingTime;
    private double _waitingJobs;
    private double _nextReview = double.PositiveInfinity;
    private long _arrivals;

    // The sums over all waiting jobs.
    private double _waitLossRate;
    private double _hazardRate;

    // What is left of the exponential draw that times the next abandonment.
    private double _hazardLeft;

    /// <param name="againstPlan">
    /// Adds up the losses against the plan, in place of the values and costs themselves. That has the same mean,
    /// without the noise of how many jobs happened to arrive.
    /// </param>
    public EventSimulation(StaticPlan plan, NamedPolicy namedPolicy, FastRandom patience, bool againstPlan)
    {
        var market = plan.Market;
        var waitLosses = againstPlan ? plan.WaitLosses : market.Classes.Select(jobClass => jobClass.WaitingCost);
        var matchLosses = againstPlan ? plan.MatchLosses : market.Activities.Select(activity => -activity.Value);
        _plan = plan;
        _patience = patience;
        _againstPlan = againstPlan;
        _discountRate = market.DiscountRate;
        _classes = [.. market.Classes.Zip(waitLosses, TermsOf)];
        _activities = [.. market.Activities.Zip(matchLosses, TermsOf)];
        _queues = new int[_classes.Length];
        _matches = new long[_activities.Length];
        _ages = namedPolicy.ReadsAges ? new ArrivalTimes(_classes.Length) : null;
        _policy = namedPolicy.CreatePolicy(jobClass => _ages!.Oldest(jobClass));
        _reviewPeriod = namedPolicy.ReviewPeriod ?? double.PositiveInfinity;
        _hazardLeft = _patience.NextExponential();
    }

    /// <param name="planValue">What the plan would earn over the run, discounted.</param>
    public RunResult Run(double horizon, FastRandom random, double planValue)
    {
        var classes = new AliasTable([.. _plan.Market.Classes.Select(jobClass => jobClass.ArrivalRate)]);
        var meanGap = 1 / _plan.Market.TotalArrivalRate();
        var gaps = new double[DrawsAtOnce];
        do
        {
            random.FillExponentials(gaps);
        } while (TryArriveAll(gaps, meanGap, classes, horizon, ref random));

        AdvanceTo(horizon);
        var loss = _loss;
        if (_againstPlan)
        {
            // The plan counts the jobs that still wait at their duals, but the run has earned nothing from them.
            loss += _discount * _queues.Zip(_plan.Duals, (length, dual) => length * dual).Sum();
        }
        else
        {
            loss += planValue;
        }

        return new RunResult(loss / Math.Sqrt(_plan.Market.Scale), planValue - loss, _arrivals, _matches, _waitingTime);
    }

    private static ClassTerms TermsOf(JobClass jobClass, double waitLoss) => new(jobClass.AbandonmentRate, waitLoss);

    private ActivityTerms TermsOf(Activity activity, double matchLoss)
    {
        var left = _classes[activity.Left];
        var right = _classes[activity.Right];
        var hazard = left.Hazard + right.Hazard;
        var waitLoss = left.WaitLoss + right.WaitLoss;
        return new ActivityTerms(activity.Left, activity.Right, hazard, waitLoss, matchLoss);
    }

    /// <returns>False once the horizon has come.</returns>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryArriveAll(double[] gaps, double meanGap, AliasTable classes, double horizon, ref FastRandom random)
    {
        foreach (var gap in gaps)
        {
            var arrival = _time + (gap * meanGap);
            if (_nextReview <= arrival && _nextReview <= horizon)
            {
                Review();
            }

            if (!(arrival < horizon))
            {
                return false;
            }

            AdvanceTo(arrival);
            Arrive(classes.Draw(random.NextBits()));
            _arrivals++;

            // A review with no arrival since the last has nothing to do, so only the first after each arrival is held.
            if (_reviewPeriod != double.PositiveInfinity)
            {
                _nextReview = Math.Max(_time, Math.Ceiling(_time / _reviewPeriod) * _reviewPeriod);
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Review()
    {
        AdvanceTo(_nextReview);
        Decide(EpochKind.Review, -1);
        _nextReview = double.PositiveInfinity;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AdvanceTo(double time)
    {
        if (IsAbandonmentBefore(time) || _discountRate * (time - _time) >= MostDecayInSeries)
        {
            AdvanceFarTo(time);
        }
        else
        {
            Pass(time, DiscountShort(time - _time));
        }
    }

    // This rare path is kept out of line. Its calls would make the usual path keep its numbers on the stack.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AdvanceFarTo(double time)
    {
        while (IsAbandonmentBefore(time))
        {
            Pass(Math.Min(time, _time + (_hazardLeft / _hazardRate)));
            Abandon();
        }

        Pass(time);
    }

    private bool IsAbandonmentBefore(double time) => _hazardRate * (time - _time) > _hazardLeft;

    /// <summary>The discounted length of a short span, (1 − e^(−r·span))/r, by its series.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double DiscountShort(double span)
    {
        var decay = _discountRate * span;
        return span * (1 - (decay * (0.5 - (decay * (1.0 / 6)))));
    }

    private void Pass(double until)
    {
        var span = until - _time;
        var decay = _discountRate * span;
        var discountedSpan = decay < MostDecayInSeries ? DiscountShort(span) : (1 - Math.Exp(-decay)) / _discountRate;
        Pass(until, discountedSpan);
    }

    /// <param name="discountedSpan">The time that passes, discounted to its own start.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Pass(double until, double discountedSpan)
    {
        var span = until - _time;
        var discounted = _discount * discountedSpan;
        _loss += _waitLossRate * discounted;
        _discount -= _discountRate * discounted;
        _waitingTime += _waitingJobs * span;
        _hazardLeft -= _hazardRate * span;
        _time = until;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Arrive(int jobClass)
    {
        Count(jobClass, 1);
        _ages?.Add(jobClass, _time);
        Decide(EpochKind.Arrival, jobClass);
    }

    private void Abandon()
    {
        // Pick a class in proportion to its hazard. Summing afresh also clears the running total's rounding errors.
        var level = _patience.NextDouble() * _hazardRate;
        var chosen = -1;
        _hazardRate = 0;
        for (var jobClass = 0; jobClass < _queues.Length; jobClass++)
        {
            var hazard = _queues[jobClass] * _classes[jobClass].Hazard;
            if (hazard > 0 && _hazardRate <= level)
            {
                chosen = jobClass;
            }
            _hazardRate += hazard;
        }

        _hazardLeft = _patience.NextExponential();
        if (chosen >= 0)
        {
            _ages?.RemoveAt(chosen, (int)(_patience.NextDouble() * _queues[chosen]));
            Count(chosen, -1);
            Decide(EpochKind.Abandonment, chosen);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Count(int jobClass, int change)
    {
        _queues[jobClass] += change;
        _waitingJobs += change;
        _hazardRate += change * _classes[jobClass].Hazard;
        _waitLossRate += change * _classes[jobClass].WaitLoss;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Decide(EpochKind kind, int jobClass)
    {
        _pairings.Clear();
        var epoch = new Epoch(kind, jobClass, _time - _lastEpoch)
        {
            Time = _time,
            NewJobClass = kind == EpochKind.Arrival ? jobClass : null,
        };
        _policy.Decide(_queues, epoch, _pairings);
        _lastEpoch = _time;
        foreach (ref readonly var pairing in CollectionsMarshal.AsSpan(_pairings))
        {
            ref readonly var activity = ref _activities[pairing.Activity];
            _matches[pairing.Activity] += pairing.Count;
            double count = pairing.Count;
            _waitingJobs -= 2 * count;
            _hazardRate -= count * activity.Hazard;
            _waitLossRate -= count * activity.WaitLoss;
            _loss += _discount * count * activity.Loss;
            _ages?.RemoveOldest(activity.Left, pairing.Count);
            _ages?.RemoveOldest(activity.Right, pairing.Count);
        }
    }

    /// <summary>What one waiting job adds to the rates of abandonment and of loss.</summary>
    private readonly record struct ClassTerms(double Hazard, double WaitLoss);

    /// <summary>What one match takes off those two rates, and what the match itself loses.</summary>
    private readonly record struct ActivityTerms(int Left, int Right, double Hazard, double WaitLoss, double Loss);
}
