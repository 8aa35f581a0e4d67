using System.Diagnostics;
using System.Security.Cryptography;
using System.Text;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;
using MatchEngine.Core.Statistics;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Simulation.Baselines;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Synthetic;
using MatchEngine.Terminal;
using MatchEngine.Training.Evaluation.Reports;

namespace MatchEngine.Training.Trainers.Bsde;

/// <summary>One run of <c>bsde</c>: train G, choose the gates, write the model, and judge it.</summary>
internal sealed class BsdeRun(BrownianProblem problem, Recipe recipe, string modelPath, long seed)
{
    public const int UsualTuningArrivals = 1_200_000;

    public static readonly TimeSpan UsualCheckpointInterval = TimeSpan.FromSeconds(10);

    private const long MostNumbersInBatch = 200_000_000;

    public DeviceChoice Device { get; init; }

    public TimeSpan CheckpointInterval { get; init; } = UsualCheckpointInterval;

    /// <summary>About how many arrivals each pair of η and ε is first tried on.</summary>
    public int TuningArrivals { get; init; } = UsualTuningArrivals;

    /// <summary>
    /// The name holds a hash of all that decides the weights, so a run never resumes from another run's checkpoint, and
    /// never overwrites one.
    /// </summary>
    public string CheckpointPath
    {
        get
        {
            var trainingRecipe = recipe with { Eta = null, Epsilon = null, Algorithm = Algorithm.Two };
            var identity = $"{MarketFile.ToJson(problem.Market)}{trainingRecipe}{seed}";
            var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(identity)));
            return $"{modelPath}.{hash[..8]}.checkpoint";
        }
    }

    public void Run()
    {
        var network = Train();
        var info = ChooseGates("Choosing η and ε", network.CreateGradient);
        var origin = $"A network from the BSDE trainer, with seed {seed}. {recipe}";
        var id = ModelFile.Write(modelPath, info with { Training = origin, IsGuarded = true }, network);
        File.Delete(CheckpointPath);
        Console.WriteLine(
            $"Wrote {modelPath}: model {id} of the market {Identifier.Quote(problem.Market.Name)}, "
                + $"for Algorithm {ModelInfo.Spell(info.Algorithm)} "
                + $"with η = {info.DriftBound} and ε = {info.Rounding}."
        );
        Judge(network, info);
    }

    private Network Train()
    {
        CheckBatchSize();
        var device = TorchRuntime.Start(Device, (long)recipe.Paths * recipe.Intervals * recipe.Width);
        using var trainer = new BsdeTrainer(problem, recipe, device, seed);
        var checkpoint = CheckpointPath;
        if (File.Exists(checkpoint))
        {
            trainer.State = trainer.State.Load(checkpoint);
            Console.Error.WriteLine(
                $"Resuming from step {trainer.StepsDone:N0} of {recipe.Steps:N0}, as saved in {checkpoint}."
            );
        }

        return ProgressBar.RunWithNotes($"Training on {device}", progress => RunSteps(trainer, checkpoint, progress));
    }

    private void CheckBatchSize()
    {
        var classes = problem.Market.Classes.Length;
        var activities = problem.Market.Activities.Length;
        var states = (long)recipe.Paths * recipe.Intervals;
        var numbersPerState = classes + activities + (recipe.Width * recipe.Layers);
        var numbers = (states * numbersPerState) + ((long)classes * activities);
        if (numbers > MostNumbersInBatch)
        {
            throw new BadInputException(
                $"A step would hold {numbers:N0} numbers, and the limit is {MostNumbersInBatch:N0}. "
                    + "Lower --paths, --intervals or --width, or use prices for a market this large."
            );
        }
    }

    private Network RunSteps(BsdeTrainer trainer, string checkpoint, Action<double, string> progress)
    {
        var sinceCheckpoint = Stopwatch.StartNew();
        double? smoothedLoss = null;
        while (trainer.StepsDone < recipe.Steps)
        {
            var loss = trainer.Step();
            if (!double.IsFinite(loss))
            {
                throw new CommandFailedException(
                    $"Training diverged at step {trainer.StepsDone:N0}. "
                        + "Try a lower --learning-rate, or a shorter --horizon."
                );
            }

            smoothedLoss = double.Lerp(smoothedLoss ?? loss, loss, 0.02);
            progress((double)trainer.StepsDone / recipe.Steps, $"loss {smoothedLoss:G3}");

            var isBetweenRounds = trainer.StepsDone % BsdeTrainer.StepsPerRound == 0;
            var isCheckpointDue = isBetweenRounds && sinceCheckpoint.Elapsed >= CheckpointInterval;
            if (isCheckpointDue || trainer.StepsDone == recipe.Steps)
            {
                trainer.State.Save(checkpoint);
                sinceCheckpoint.Restart();
            }
        }

        return trainer.Export();
    }

    private ModelInfo ChooseGates(string title, Func<IGradient> createGradient) =>
        ProgressBar.Run(title, progress =>
            GateSearch.Choose(problem, recipe, createGradient, TuningArrivals, seed, progress)
        );

    private void Judge(Network network, ModelInfo info)
    {
        // G = 0 gets gates of its own, or the network would take the credit for what good gates do.
        var zeroInfo = ChooseGates("Choosing them for G = 0", () => new ZeroGradient());
        var zeroName = $"G = 0 (η = {zeroInfo.DriftBound}, ε = {zeroInfo.Rounding})";
        NamedPolicy[] policies =
        [
            GateSearch.ToNamedPolicy("network", info, network.CreateGradient),
            GateSearch.ToNamedPolicy(zeroName, zeroInfo, () => new ZeroGradient()),
            Baseline.Greedy(problem.Market),
        ];
        var tuning = SimulatedComparison.ForTuning(problem.Plan, 6.0 * TuningArrivals, seed, round: 2);
        var results = ProgressBar.Run("Judging on fresh arrivals", progress => tuning.Run(policies, progress));
        ResultTables.PrintPolicies(tuning, results);
        PrintSaving(results[0], results[1], "G = 0");
        PrintSaving(results[0], results[2], "greedy");
    }

    private static void PrintSaving(PolicyResult network, PolicyResult rival, string rivalName)
    {
        var saving = Estimate.OfDifference(rival.Costs, network.Costs);
        if (saving.IsSurelyPositive)
        {
            Console.WriteLine($"The network costs {saving} less than {rivalName}.");
        }
        else
        {
            Console.WriteLine(
                $"The network gains nothing over {rivalName} that this trial can show: it saves {saving}. "
                    + "Try prices on this market."
            );
        }
    }
}
