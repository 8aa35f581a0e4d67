using MatchEngine.Core.Markets;
using MatchEngine.Formats.Files;

namespace MatchEngine.Models;

/// <summary>
/// A model that has been read and checked: a <see cref="ClassModel"/> or a <see cref="Map.MapModel"/>. It is
/// thread-safe, but each G that it creates serves one thread, and only until the model is disposed.
/// </summary>
public abstract class Model(byte[] file, string training) : IDisposable
{
    /// <summary>The first 12 hex digits of the file's SHA-256.</summary>
    public string Id { get; } = FileId.Of(file);

    public ReadOnlyMemory<byte> File => file;

    public abstract Market Market { get; }

    /// <summary>How it was made, for people to read.</summary>
    public string Training => training;

    /// <param name="requested">What a user asks for. A model that has no algorithms to choose from ignores it.</param>
    /// <exception cref="Core.Input.BadInputException">This model cannot run it.</exception>
    public virtual void CheckCanRun(Algorithm? requested) { }

    /// <summary>For whoever knows where the model's file lies, and so where its market's roads do.</summary>
    public virtual void SetRoadsPath(string? path) { }

    public abstract void Dispose();

    /// <summary>Tries the graph, and throws if it is unfit.</summary>
    internal abstract void Check();
}
