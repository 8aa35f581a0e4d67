using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Statistics;
using MatchEngine.Formats.Files;
using MatchEngine.Models;
using MatchEngine.Simulation.Comparisons;
using MatchEngine.Simulation.Synthetic;

namespace MatchEngine.Training.Paper;

/// <summary>The paper's picture of G: the mean of the classes' prices, at the queues that the policy visits.</summary>
internal sealed class GradientHistogram
{
    private const int Bins = 80;

    private readonly List<(string Name, List<double> Samples)> _markets = [];

    /// <returns>The mean of the market's samples.</returns>
    public double Add(SimulatedComparison simulation, ClassModel model)
    {
        var samples = new List<double>();
        simulation.Run(new NamedPolicy("", _ => CreateSampler()));
        _markets.Add((model.Market.Name, samples));
        return samples.Average();

        Sampler CreateSampler() => new(model.CreatePolicy(needsShadowValues: false), model.CreateGradient(), samples);
    }

    public void Save(string path)
    {
        // The outer half percent at each end would take up most of the axis.
        var ranges = _markets.ConvertAll(market => Quantile.TrimmedRange(market.Samples, 0.005));
        var least = ranges.Min(range => range.Least);
        var most = ranges.Max(range => range.Greatest);
        var binWidth = Math.Max((most - least) / Bins, 1e-6);
        using var plot = new ScottPlot.Plot();
        foreach (var (name, samples) in _markets)
        {
            var colour = plot.Add.GetNextColor().WithAlpha(0.55);
            var bars = samples
                .CountBy(sample => Math.Floor((sample - least) / binWidth))
                .Where(bin => bin.Key is >= 0 and <= Bins)
                .Select(bin => new ScottPlot.Bar
                {
                    Position = least + ((bin.Key + 0.5) * binWidth),
                    Value = 100.0 * bin.Value / samples.Count,
                    Size = binWidth,
                    FillColor = colour,
                    LineWidth = 0,
                });
            var series = plot.Add.Bars(bars.ToList());
            series.LegendText = name;
        }

        plot.XLabel("Mean of G over the classes");
        plot.YLabel("Share of decisions (%)");
        plot.Axes.Margins(bottom: 0);
        plot.ShowLegend(ScottPlot.Alignment.UpperRight);
        UserFile.Save(path, stream => stream.Write(plot.GetImageBytes(800, 450, ScottPlot.ImageFormat.Png)));
    }

    private sealed class Sampler(Policy policy, IGradient gradient, List<double> samples) : Policy(policy.Market)
    {
        private const int EpochsPerSample = 100;

        private readonly float[] _prices = new float[policy.Market.Classes.Length];
        private long _epochs;

        public override void Decide(Span<int> queueLengths, Epoch epoch, List<Pairing> pairings)
        {
            if (_epochs % EpochsPerSample == 0)
            {
                gradient.Evaluate(queueLengths, _prices);
                lock (samples)
                {
                    samples.Add(_prices.Average());
                }
            }

            _epochs++;
            policy.Decide(queueLengths, epoch, pairings);
        }
    }
}
