namespace MatchEngine.Roads;

/// <summary>The kind of vehicle that a network was made for. The roads file holds these numbers.</summary>
public enum Profile
{
    Car = 0,
    Bike = 1,
}
