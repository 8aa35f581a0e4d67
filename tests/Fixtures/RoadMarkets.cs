using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Roads;

namespace MatchEngine.Fixtures;

internal static class RoadMarkets
{
    /// <summary>Writes a market's file, and beside it the roads that it names, if it has any.</summary>
    /// <returns>The path of the market's file.</returns>
    public static string SaveMarket(this TempFolder folder, MapMarket market, RoadNetwork? roads)
    {
        var path = folder[$"{market.Name}.json"];
        var roadsPath = roads is null ? null : folder[$"{market.Name}.roads"];
        if (roads is not null)
        {
            RoadsFile.Write(roadsPath!, roads);
        }

        MarketFile.Write(path, market.WithRoadsPath(roadsPath));
        return path;
    }
}
