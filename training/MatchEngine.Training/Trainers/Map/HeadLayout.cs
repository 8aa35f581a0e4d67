using MatchEngine.Core.Markets;
using MatchEngine.Models.Map;

namespace MatchEngine.Training.Trainers.Map;

/// <summary>Weights that move as one.</summary>
/// <param name="Scale">Lower for those that net value is more sensitive to.</param>
internal sealed record Direction(double Scale, params int[] Weights);

/// <summary>
/// The weights that the search may move. A search takes time in proportion to their number, so each head sees only the
/// features that bear on it, and a place has the same weights whether a driver is there or is going there.
/// </summary>
internal sealed record HeadLayout(PriceHeads FirstGuess, Direction[] Directions)
{
    public static HeadLayout Of(Service service) => service == Service.Rides ? RideHeads.Layout : DeliveryHeads.Layout;

    /// <param name="distances">One for each of the directions.</param>
    public PriceHeads Move(PriceHeads start, double[] distances)
    {
        float[] weights = [.. start.Weights];
        foreach (var (direction, distance) in Directions.Zip(distances))
        {
            foreach (var index in direction.Weights)
            {
                weights[index] += (float)(distance * direction.Scale);
            }
        }

        return new PriceHeads(weights);
    }
}
