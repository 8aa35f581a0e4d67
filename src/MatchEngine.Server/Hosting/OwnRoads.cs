using MatchEngine.Core.Input;
using MatchEngine.Models;
using MatchEngine.Roads;
using MatchEngine.Server.Markets.Running;

namespace MatchEngine.Server.Hosting;

/// <summary>
/// Reads the roads that a replica's own files name. No other path is ever opened as roads, since what is published
/// comes from a caller. Markets that name one file share one network.
/// </summary>
internal sealed class OwnRoads
{
    private readonly Dictionary<string, MarketRoads> _byPath = [];

    /// <returns>Null if the market names no roads.</returns>
    /// <exception cref="BadInputException">The file is missing or cannot be read.</exception>
    public MarketRoads? Of(Model model)
    {
        if (model.Market.RoadsPath is not { } path)
        {
            return null;
        }

        try
        {
            if (!_byPath.TryGetValue(path, out var roads))
            {
                roads = MarketRoads.Decode(RoadsFile.ReadBytes(path), path);
                _byPath.Add(path, roads);
            }

            return roads;
        }
        catch (BadInputException error)
        {
            throw new BadInputException(
                $"Cannot read the roads that the market {Identifier.Quote(model.Market.Name)} names. {error.Message}",
                error
            );
        }
    }
}
