using MatchEngine.Training.Evaluation;

namespace MatchEngine.Training.Retraining;

/// <summary>What each policy earned in each of the <see cref="Stretches"/> of a history's last third.</summary>
internal sealed record HeldOutResults(double[] Candidate, double[] InUse, double[] Baseline);
