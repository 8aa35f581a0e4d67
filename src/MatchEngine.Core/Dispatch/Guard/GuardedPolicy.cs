using MatchEngine.Core.Dispatch.Queues;

namespace MatchEngine.Core.Dispatch.Guard;

/// <summary>
/// Keeps a model from doing harm. It is right only near the rates that it was trained on, so this matches greedily
/// whenever a <see cref="ShadowComparison"/> finds that greedy would earn more. And it lets no class starve.
/// </summary>
public sealed class GuardedPolicy : Policy
{
    private readonly Func<Policy> _createModel;
    private readonly Policy _model;
    private readonly GreedyPolicy _greedy;
    private ShadowComparison _comparison;
    private ClassServiceFloor _floor;
    private bool _isGreedy;

    /// <param name="createModel">Gives the bare policy. Its results may share one G.</param>
    public GuardedPolicy(Func<Policy> createModel)
        : this(createModel, createModel()) { }

    private GuardedPolicy(Func<Policy> createModel, Policy model)
        : base(model.Market)
    {
        _createModel = createModel;
        _model = model;
        Disabled = model.Disabled;
        _greedy = new GreedyPolicy(Market) { Disabled = Disabled };
        _comparison = new ShadowComparison(createModel());
        _floor = new ClassServiceFloor(model);
    }

    /// <summary>A silence shows that the rates are off.</summary>
    public override bool DependsOnElapsedTime => true;

    public override bool HasGivenWayToGreedy => _isGreedy;

    public override void Price(ReadOnlySpan<int> queueLengths, Span<float> prices) =>
        (_isGreedy ? _greedy : _model).Price(queueLengths, prices);

    public override void Restart()
    {
        _comparison = new ShadowComparison(_createModel());
        _floor = new ClassServiceFloor(_model);
        _isGreedy = false;
    }

    public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
    {
        _comparison.AdvanceTo(epoch.Time);
        if (epoch.NewJobClass is { } newJobClass)
        {
            _floor.NoteGreedyMatches(_comparison.Arrive(newJobClass, epoch.Elapsed));
        }

        if (_isGreedy != _comparison.GreedyLeads)
        {
            _isGreedy = _comparison.GreedyLeads;
            epoch = Epoch.Review(epoch.Elapsed);
        }

        var first = pairings.Count;
        if (_isGreedy)
        {
            _greedy.Decide(queueLengths, epoch, pairings);
        }
        else
        {
            _model.MostPairings = MostPairings;
            _model.HasMore = false;
            _floor.Decide(queueLengths, epoch, pairings);
            HasMore = _model.HasMore;
        }

        _floor.NoteMatches(pairings, first);
    }
}
