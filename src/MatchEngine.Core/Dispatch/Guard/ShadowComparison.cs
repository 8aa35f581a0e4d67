using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Guard;

/// <summary>
/// Runs a model and greedy side by side on a market's real arrivals, and says which has lately earned more. Near
/// its own rates the model has the benefit of the doubt, and far from them greedy has.
/// </summary>
internal sealed class ShadowComparison
{
    /// <summary>
    /// A result counts for this many mean patiences, or for the time of this many arrivals if longer.
    /// </summary>
    private const double PatiencesRemembered = 4;
    private const double ArrivalsRemembered = 10_000;

    /// <summary>The share of greedy's net value by which the lead must change hands.</summary>
    private const double Margin = 0.0025;

    /// <summary>
    /// The noise of a lead, in units of a match's value, is taken as this times the root of the matches.
    /// </summary>
    private const double NoiseOfMatch = 0.3;

    private readonly ClassMarket _market;
    private readonly GreedyPolicy _greedyPolicy;
    private readonly ClassServiceFloor _flooredModel;
    private readonly ShadowRun _greedy;
    private readonly ShadowRun _model;
    private readonly RateWatch _left;
    private readonly RateWatch _right;
    private readonly double _step;
    private readonly double _memory;
    private readonly double _matchValue;
    private double? _time;
    private bool _isFarOff;
    private int _extraWaiting;
    private double _lead;
    private double _greedyValue;
    private double _greedyMatches;

    /// <param name="model">For this comparison alone.</param>
    public ShadowComparison(Policy model)
    {
        _market = model.Market;
        _greedyPolicy = new GreedyPolicy(_market);
        _flooredModel = new ClassServiceFloor(model);
        _greedy = new ShadowRun(_market);
        _model = new ShadowRun(_market);

        var patience = _market.Memory();
        _left = new RateWatch(_market, Side.Left, patience);
        _right = new RateWatch(_market, Side.Right, patience);
        _step = 0.02 / _market.Classes.Max(jobClass => jobClass.AbandonmentRate + _market.DiscountRate);
        _memory = Math.Max(PatiencesRemembered * patience, ArrivalsRemembered / _market.TotalArrivalRate());
        _matchValue = _market.TypicalValue();
    }

    public bool GreedyLeads { get; private set; }

    /// <returns>The matches that greedy would make. The next call reuses the list.</returns>
    public List<Pairing> Arrive(int jobClass, double elapsed)
    {
        var epoch = new Epoch(EpochKind.Arrival, jobClass, elapsed);
        (_market.Classes[jobClass].Side == Side.Left ? _left : _right).NoteArrival();

        _greedy.Arrive(jobClass);
        _greedyPolicy.Decide(_greedy.QueueLengths, epoch, _greedy.Pairings);
        _greedy.NoteMatches();

        _model.Arrive(jobClass);
        _flooredModel.NoteGreedyMatches(_greedy.Pairings);
        _flooredModel.Decide(_model.QueueLengths, epoch, _model.Pairings);
        _flooredModel.NoteMatches(_model.Pairings, first: 0);
        _model.NoteMatches();
        return _greedy.Pairings;
    }

    /// <summary>It takes steps of a fiftieth of the shortest patience, as each looks at every class.</summary>
    public void AdvanceTo(double time)
    {
        _time ??= time;
        var span = time - _time.Value;
        if (span >= _step)
        {
            _time = time;
            Pass(span);
            Judge();
        }
    }

    private void Pass(double span)
    {
        var greedy = _greedy.Pass(span);
        var model = _model.Pass(span);

        // A job that the model keeps waiting is not lost yet. It counts as half of a match until it is matched or
        // leaves.
        var heldBack = model.Waiting - greedy.Waiting - _extraWaiting;
        _extraWaiting += heldBack;

        var kept = Math.Exp(-span / _memory);
        _lead = kept * (_lead + model.NetValue - greedy.NetValue + (heldBack * _matchValue / 2));
        _greedyValue = kept * (_greedyValue + greedy.NetValue);
        _greedyMatches = kept * (_greedyMatches + greedy.Matches);
        _left.Pass(span);
        _right.Pass(span);
    }

    private void Judge()
    {
        var wasFarOff = _isFarOff;
        _isFarOff = _left.IsFarOff || _right.IsFarOff;
        if (_isFarOff && !wasFarOff)
        {
            // A lead that was won at other rates says nothing of these.
            _lead = Math.Min(_lead, 0);
        }

        var margin = Margin * Math.Abs(_greedyValue);
        var noise = _matchValue * NoiseOfMatch * Math.Sqrt(_greedyMatches + 1);
        var needed = _isFarOff ? noise : -noise;
        GreedyLeads = _lead < (GreedyLeads ? needed + margin : needed);
    }
}
