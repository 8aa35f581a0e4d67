using MatchEngine.Simulation.Synthetic;

namespace MatchEngine.Training.Paper;

/// <summary>One of the paper's markets, and the runs on which its policies are compared.</summary>
internal sealed record PaperProblem(PaperMarket Paper, SimulatedComparison Comparison);
