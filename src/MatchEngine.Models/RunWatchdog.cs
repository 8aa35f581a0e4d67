using MatchEngine.Core.Input;
using Microsoft.ML.OnnxRuntime;

namespace MatchEngine.Models;

/// <summary>Ends a run of a graph that takes too long. A graph may loop for ever. Not thread-safe.</summary>
internal sealed class RunWatchdog : IDisposable
{
    /// <summary>A run normally takes microseconds.</summary>
    private static readonly TimeSpan LongestRun = TimeSpan.FromSeconds(5);

    private readonly RunOptions _options = new();
    private readonly Timer _timer;

    public RunWatchdog() =>
        _timer = new Timer(
            options => ((RunOptions)options!).Terminate = true,
            _options,
            Timeout.Infinite,
            Timeout.Infinite
        );

    /// <param name="describeInput">Ends the sentence "cannot run the model's graph on".</param>
    /// <exception cref="BadInputException">The run has failed, or was ended.</exception>
    public void Run(Action<RunOptions> run, Func<string> describeInput)
    {
        try
        {
            _options.Terminate = false;
            _timer.Change(LongestRun, Timeout.InfiniteTimeSpan);
            run(_options);
        }
        catch (OnnxRuntimeException error)
        {
            var cause = _options.Terminate ? $"It took over {LongestRun.TotalSeconds} s." : error.Message;
            throw new BadInputException(
                $"ONNX Runtime cannot run the model's graph on {describeInput()}. {cause}",
                _options.Terminate ? new TimeoutException(cause, error) : error
            );
        }
        finally
        {
            _timer.Change(Timeout.Infinite, Timeout.Infinite);
        }
    }

    public void Dispose()
    {
        _timer.Dispose();
        _options.Dispose();
    }
}
