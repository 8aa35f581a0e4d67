using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Models;
using static TorchSharp.torch;
using Device = TorchSharp.torch.Device;

namespace MatchEngine.Training.Trainers.Bsde;

/// <summary>
/// The paper's Subroutine 3, a step at a time. It is the same code on every device. Use it on the thread that made it.
/// </summary>
internal sealed class BsdeTrainer : IDisposable
{
    /// <summary>
    /// The policy that the paths follow is renewed once a round, so a run resumes exactly only from a round's start.
    /// </summary>
    public const int StepsPerRound = 10;

    private const double MeanDecay = 0.9;
    private const double SquareDecay = 0.999;
    private const double AdamFloor = 1e-7;

    private readonly TorchSharp.DisposeScope _lasting = NewDisposeScope();
    private readonly Recipe _recipe;
    private readonly Device _device;
    private readonly long _seed;
    private readonly int _classes;
    private readonly ReferencePaths _paths;
    private readonly NetworkPair _networks;
    private readonly Tensor _parameters;

    // Adam's running means of the gradient and of its square.
    private readonly Tensor _means;
    private readonly Tensor _squares;

    // The constants of the loss.
    private readonly Tensor _matching;
    private readonly Tensor _values;
    private readonly Tensor _gainRates;
    private readonly Tensor _intervalWeights;
    private readonly Tensor _endDiscount;
    private readonly Tensor _residualScale;

    // The G whose policy the paths follow in this round.
    private IGradient? _followed;

    public BsdeTrainer(BrownianProblem problem, Recipe recipe, Device device, long seed)
    {
        var market = problem.Market;
        _recipe = recipe;
        _device = device;
        _seed = seed;
        _classes = market.Classes.Length;
        _paths = new ReferencePaths(problem, recipe);
        _networks = new NetworkPair(problem, recipe, device);
        _parameters = tensor(_networks.DrawParameters(new FastRandom(seed, -1)), device: device).requires_grad_();
        _means = zeros_like(_parameters);
        _squares = zeros_like(_parameters);

        var eta = recipe.TrainingEta;
        var gainRates = market.Activities.Select((_, activity) => eta + problem.LargestCut(activity, eta));
        var intervalWeights = _paths.Discounts.Select(discount => discount * recipe.Horizon / recipe.Intervals);
        _matching = device.Tensor(MatchingMatrix(market), market.Activities.Length, _classes);
        _values = device.Tensor(market.Activities.Select(activity => activity.Value));
        _gainRates = device.Tensor(gainRates);
        _intervalWeights = device.Tensor(intervalWeights);
        _endDiscount = device.Tensor(Math.Exp(-market.DiscountRate * recipe.Horizon));

        // Residuals are measured in the market's own scales, so Adam's floor does not depend on the unit of money.
        _residualScale = device.Tensor(recipe.StartFromDuals ? 1 / (problem.TypicalPrice * problem.TypicalQueue) : 1);
    }

    public int StepsDone { get; private set; }

    public TrainingState State
    {
        get => new(StepsDone, _parameters.ToArray(), _means.ToArray(), _squares.ToArray(), [.. _paths.Ends]);
        set
        {
            using var scope = NewDisposeScope();
            using var noGradients = no_grad();
            _parameters.copy_(tensor(value.Parameters));
            _means.copy_(tensor(value.Means));
            _squares.copy_(tensor(value.Squares));
            value.PathEnds.CopyTo(_paths.Ends, 0);
            StepsDone = value.Step;
        }
    }

    /// <returns>The loss before the step.</returns>
    public double Step()
    {
        using var scope = NewDisposeScope();
        if (_followed is null || StepsDone % StepsPerRound == 0)
        {
            _followed = Export().CreateGradient();
        }

        _paths.Simulate(new FastRandom(_seed, StepsDone), _followed);
        var residuals = Residuals().mul(_residualScale);
        if (_recipe.CentreResiduals)
        {
            residuals = residuals.sub(residuals.mean());
        }

        var loss = residuals.Squared().mean();
        var gradient = autograd.grad([loss], [_parameters])[0];
        var learningRate = _recipe.LearningRate.At(StepsDone, _recipe.Steps);
        StepsDone++;
        AdamStep(gradient, learningRate);
        return loss.item<float>();
    }

    public Network Export() => _networks.Export(_parameters.ToArray());

    /// <summary>G as Torch has it, at scaled queues.</summary>
    public float[] Gradient(float[] scaledQueues)
    {
        using var scope = NewDisposeScope();
        return _networks.Gradient(_networks.Split(_parameters), _device.Tensor(scaledQueues, 1, _classes)).ToArray();
    }

    public void Dispose() => _lasting.Dispose();

    /// <summary>The paper's R, transposed: a row for each activity, with a 1 for each of its two classes.</summary>
    private static float[] MatchingMatrix(ClassMarket market)
    {
        var classes = market.Classes.Length;
        var matrix = new float[market.Activities.Length * classes];
        foreach (var (index, activity) in market.Activities.Index())
        {
            matrix[(index * classes) + activity.Left] = 1;
            matrix[(index * classes) + activity.Right] = 1;
        }

        return matrix;
    }

    /// <summary>By how much each path misses the identity that the true V and its gradient satisfy.</summary>
    private Tensor Residuals()
    {
        var intervals = _recipe.Intervals;
        var paths = _recipe.Paths;
        var parts = _networks.Split(_parameters);
        var states = _device.Tensor(_paths.States, intervals * paths, _classes);
        var prices = _networks.Gradient(parts, states);

        var weights = _device.Tensor(_paths.Weights, intervals * paths, _classes);
        var linearByInterval = prices.mul(weights).sum(dim: 1).view(intervals, paths);
        var linear = linearByInterval.sum(dim: 0);

        var shadowValues = nn.functional.linear(prices, _matching, _values);
        var gainsByInterval = shadowValues.relu().mv(_gainRates).view(intervals, paths);
        var gains = gainsByInterval.t().mv(_intervalWeights);

        var end = _networks.Value(parts, _device.Tensor(_paths.Ends, paths, _classes));
        var start = _networks.Value(parts, states.narrow(0, 0, paths));
        if (_recipe.HoldEndValue)
        {
            end = end.detach();
        }

        var constants = _device.Tensor(_paths.Constants, paths);
        return end.mul(_endDiscount).sub(start).Plus(constants).Plus(linear).sub(gains);
    }

    /// <summary>
    /// The library's own Adam passes numbers to tensor operations, which is unsafe: see <see cref="TorchRuntime"/>.
    /// </summary>
    private void AdamStep(Tensor gradient, double rate)
    {
        using var noGradients = no_grad();
        _means.lerp_(gradient, _device.Tensor(1 - MeanDecay));
        _squares.lerp_(gradient.Squared(), _device.Tensor(1 - SquareDecay));

        var corrected = rate * Math.Sqrt(1 - Math.Pow(SquareDecay, StepsDone)) / (1 - Math.Pow(MeanDecay, StepsDone));
        var direction = _means.div(_squares.sqrt().Plus(_device.Tensor(AdamFloor)));
        _parameters.sub_(direction.mul(_device.Tensor(corrected)));
    }
}
