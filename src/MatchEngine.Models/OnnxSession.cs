using System.Collections.Concurrent;
using MatchEngine.Core.Input;
using Microsoft.ML.OnnxRuntime;

namespace MatchEngine.Models;

public enum Device
{
    Cpu,
    Cuda,
}

/// <summary>
/// A graph loaded into ONNX Runtime, with its input and output checked. Thread-safe. It owns what
/// runs it.
/// </summary>
internal sealed class OnnxSession : IDisposable
{
    private readonly InferenceSession _session;
    private readonly ConcurrentQueue<IDisposable> _runners = [];

    static OnnxSession()
    {
        // The runtime reports its use to its makers unless told not to before it starts.
        NativeEnvironment.SetDefault("ORT_DISABLE_TELEMETRY", "1");
        OrtEnv.Instance().DisableTelemetryEvents();
    }

    public OnnxSession(byte[] model, Signature signature, Device device)
    {
        // A decision runs a few rows, which a thread pool only slows down.
        // Errors come as exceptions, so the runtime's log adds nothing.
        using var options = new SessionOptions
        {
            IntraOpNumThreads = 1,
            InterOpNumThreads = 1,
            LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL,
        };
        options.AddSessionConfigEntry("session.intra_op.allow_spinning", "0");
        if (device == Device.Cuda)
        {
            UseCuda(options);
        }

        _session = new InferenceSession(model, options);
        try
        {
            var (input, output) = signature.Narrowest;
            InputWidth = WidthOf("input", signature.Input, input, signature.InputWidth, _session.InputMetadata);
            OutputWidth = WidthOf("output", signature.Output, output, signature.OutputWidth, _session.OutputMetadata);
        }
        catch (BadInputException error)
        {
            _session.Dispose();
            throw new BadInputException($"{error.Message}, since its market {signature.Reason}.", error);
        }
    }

    public int InputWidth { get; }

    public int OutputWidth { get; }

    public T Own<T>(Func<InferenceSession, T> createRunner)
        where T : IDisposable
    {
        var runner = createRunner(_session);
        _runners.Enqueue(runner);
        return runner;
    }

    public void Dispose()
    {
        while (_runners.TryDequeue(out var runner))
        {
            runner.Dispose();
        }

        _session.Dispose();
    }

    private static void UseCuda(SessionOptions options)
    {
        try
        {
            options.AppendExecutionProvider_CUDA();
        }
        catch (Exception error)
            when (error is OnnxRuntimeException or EntryPointNotFoundException or DllNotFoundException)
        {
            throw new BadInputException($"the device cuda was asked for, and {WhyNoCuda()}", error);
        }
    }

    private static string WhyNoCuda()
    {
        if (!OrtEnv.Instance().GetAvailableProviders().Contains("CUDAExecutionProvider"))
        {
            return "this build cannot use CUDA. Build it with -p:Gpu=true, or use --device cpu.";
        }

        return "CUDA cannot be started on this machine. It needs an NVIDIA GPU with its driver, CUDA 13 and cuDNN 9. "
            + "Or use --device cpu.";
    }

    /// <summary>A graph that leaves its shape open, or gives -1 for any size, gets the least width.</summary>
    private static int WidthOf(
        string role,
        string name,
        int least,
        int most,
        IReadOnlyDictionary<string, NodeMetadata> tensors
    )
    {
        var isOfFloats =
            tensors.TryGetValue(name, out var tensor) && tensor.IsTensor && tensor.ElementType == typeof(float);
        var width = (isOfFloats ? tensor!.Dimensions : null) switch
        {
            [] or [_, -1] => least,
            [_, var columns] => columns,
            _ => 0,
        };
        if (width >= least && width <= most)
        {
            return width;
        }

        var widths = least == most ? $"{most}" : $"{least} to {most}";
        var newer = width > most && least < most ? "the model may be for a newer MatchEngine. In this one, " : "";
        throw new BadInputException(
            $"{newer}the graph needs an {role} named {name}, of float32 and shape [N, {widths}]"
        );
    }
}
