using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Input;
using Microsoft.ML.OnnxRuntime;

namespace MatchEngine.Models.Map;

/// <summary>Runs batches of jobs through a session. Not thread-safe.</summary>
internal sealed class OnnxJobPrices(InferenceSession session) : IJobPrices, IDisposable
{
    private static readonly string[] InputNames = [Signature.OfMap.Input];
    private static readonly string[] OutputNames = [Signature.OfMap.Output];

    private readonly float[] _input = GC.AllocateArray<float>(IJobPrices.MostRows * Features.Count, pinned: true);
    private readonly float[] _output = GC.AllocateArray<float>(IJobPrices.MostRows * IJobPrices.Outputs, pinned: true);
    private readonly Dictionary<int, (OrtValue[] Input, OrtValue[] Output)> _viewsByRows = [];
    private readonly RunWatchdog _watchdog = new();

    /// <exception cref="BadInputException">The graph fails, or gives a price that is not finite.</exception>
    public void Evaluate(ReadOnlySpan<float> features, Span<float> prices)
    {
        var rows = features.Length / Features.Count;
        if (!_viewsByRows.TryGetValue(rows, out var views))
        {
            views = ([View(_input, rows, Features.Count)], [View(_output, rows, IJobPrices.Outputs)]);
            _viewsByRows.Add(rows, views);
        }

        features.CopyTo(_input);
        _watchdog.Run(
            options => session.Run(options, InputNames, views.Input, OutputNames, views.Output),
            () => $"a batch of {rows} jobs"
        );
        _output.AsSpan(0, prices.Length).CopyTo(prices);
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
