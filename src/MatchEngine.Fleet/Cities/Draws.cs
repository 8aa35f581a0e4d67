using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;

namespace MatchEngine.Fleet.Cities;

/// <summary>One stream of random draws, of the kinds that made-up places need. Not thread-safe.</summary>
internal sealed class Draws(params long[] keys)
{
    private FastRandom _random = new(keys);

    /// <summary>What <see cref="Index"/> takes.</summary>
    public static double[] RunningSums(IEnumerable<double> weights)
    {
        double[] sums = [.. weights];
        for (var index = 1; index < sums.Length; index++)
        {
            sums[index] += sums[index - 1];
        }

        return sums;
    }

    public bool Chance(double share) => _random.NextDouble() < share;

    public double Uniform(double low, double high) => low + ((high - low) * _random.NextDouble());

    /// <summary>Evenly spread on a scale of logarithms.</summary>
    public double LogUniform(double low, double high) => low * Math.Pow(high / low, _random.NextDouble());

    public double Normal() => _random.NextNormal();

    /// <summary>With a mean of 1.</summary>
    public double Exponential() => _random.NextExponential();

    /// <summary>A factor whose median is 1.</summary>
    public double Noise(double size) => Math.Exp(size * Normal());

    /// <summary>Each index is as likely as its weight.</summary>
    public int Index(double[] runningSums)
    {
        var found = Array.BinarySearch(runningSums, Uniform(0, runningSums[^1]));
        return found < 0 ? ~found : found;
    }

    public (double X, double Y) PointIn(Hotspot hotspot) =>
        (hotspot.X + (hotspot.Size * Normal()), hotspot.Y + (hotspot.Size * Normal()));
}

/// <summary>Places that gather about a point. Its position and its size are in minutes of driving.</summary>
internal sealed record Hotspot(double X, double Y, double Size, double Weight)
{
    public static Place ToPlace((double X, double Y) point, Place centre, double minutesPerKm)
    {
        var degreesPerMinute = 1 / minutesPerKm / Place.KmPerDegree;
        return new Place(
            centre.Latitude + (point.Y * degreesPerMinute),
            centre.Longitude + (point.X * degreesPerMinute / double.CosPi(centre.Latitude / 180))
        );
    }
}
