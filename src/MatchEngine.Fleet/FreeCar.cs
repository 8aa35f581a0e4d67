using MatchEngine.Core.Markets;

namespace MatchEngine.Fleet;

/// <summary>A car that has no next ride, as the world knows it.</summary>
/// <param name="Place">Where it is, or where its trip or the advice that it follows will leave it.</param>
/// <param name="IsUnoccupied">It carries no rider, follows no advice and waits in no lot.</param>
internal readonly record struct FreeCar(string DriverId, string JobId, Place Place, bool IsUnoccupied);
