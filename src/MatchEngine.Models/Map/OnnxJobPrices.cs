using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Input;
using Microsoft.ML.OnnxRuntime;

namespace MatchEngine.Models.Map;

/// <summary>
/// Runs batches of jobs through a session. Its graph gets as many columns as it takes, and an output that it lacks is
/// 0. Not thread-safe.
/// </summary>
internal sealed class OnnxJobPrices(InferenceSession session, int columns, int outputs) : IJobPrices, IDisposable
{
    private static readonly string[] InputNames = [Signature.OfMap.Input];
    private static readonly string[] OutputNames = [Signature.OfMap.Output];

    private readonly float[] _input = GC.AllocateArray<float>(IJobPrices.MostRows * columns, pinned: true);
    private readonly float[] _output = GC.AllocateArray<float>(IJobPrices.MostRows * outputs, pinned: true);
    private readonly Dictionary<int, (OrtValue[] Input, OrtValue[] Output)> _viewsByRows = [];
    private readonly RunWatchdog _watchdog = new();

    /// <exception cref="BadInputException">The graph fails, or gives a price that is not finite.</exception>
    public void Evaluate(ReadOnlySpan<float> features, Span<float> prices)
    {
        var rows = features.Length / Features.Count;
        if (!_viewsByRows.TryGetValue(rows, out var views))
        {
            views = ([View(_input, rows, columns)], [View(_output, rows, outputs)]);
            _viewsByRows.Add(rows, views);
        }

        for (var row = 0; row < rows; row++)
        {
            features.Slice(row * Features.Count, columns).CopyTo(_input.AsSpan(row * columns));
        }

        _watchdog.Run(
            options => session.Run(options, InputNames, views.Input, OutputNames, views.Output),
            () => $"a batch of {rows} jobs"
        );
        prices.Clear();
        for (var row = 0; row < rows; row++)
        {
            _output.AsSpan(row * outputs, outputs).CopyTo(prices[(row * IJobPrices.Outputs)..]);
        }

        foreach (var price in prices)
        {
            if (!float.IsFinite(price))
            {
                throw new BadInputException("The model's graph gives a price that is not a finite number.");
            }
        }
    }

    public void Dispose()
    {
        _watchdog.Dispose();
        foreach (var (input, output) in _viewsByRows.Values)
        {
            input[0].Dispose();
            output[0].Dispose();
        }
    }

    private static OrtValue View(float[] buffer, int rows, int width) =>
        OrtValue.CreateTensorValueFromMemory<float>(
            OrtMemoryInfo.DefaultInstance,
            buffer.AsMemory(0, rows * width),
            [rows, width]
        );
}
