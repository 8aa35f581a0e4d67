using MatchEngine.Core.Input;
using MatchEngine.Formats.Files;
using MatchEngine.Roads;

namespace MatchEngine.Server.Markets.Running;

/// <summary>Roads that a market can run on, with the file that they came from. Immutable.</summary>
internal sealed class MarketRoads(RoadNetwork network, byte[] file)
{
    public MarketRoads(RoadNetwork network)
        : this(network, RoadsFile.Encode(network)) { }

    public RoadNetwork Network => network;

    public ReadOnlyMemory<byte> File => file;

    public string Id { get; } = FileId.Of(file);

    /// <param name="name">What an error calls the file.</param>
    /// <exception cref="BadInputException">It is damaged, newer, or no roads file.</exception>
    public static MarketRoads Decode(byte[] file, string name) => new(RoadsFile.Decode(file, name), file);
}
