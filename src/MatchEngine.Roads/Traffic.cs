namespace MatchEngine.Roads;

/// <summary>The times of a network's edges at one hour of the week. Every query is given one. Immutable.</summary>
public sealed class Traffic
{
    internal Traffic(float[] table, float factor)
    {
        Table = table;
        Factor = factor;
    }

    /// <summary>The seconds of each edge, before the <see cref="Factor"/>.</summary>
    internal float[] Table { get; }

    /// <summary>On every time. It changes no route, so a search applies it to its results alone.</summary>
    internal float Factor { get; }

    public double SecondsOf(int edge) => Table[edge] * Factor;
}
