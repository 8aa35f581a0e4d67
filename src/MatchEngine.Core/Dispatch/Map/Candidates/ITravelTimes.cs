using MatchEngine.Core.Dispatch.Map.Runs;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>
/// All that a dispatcher knows of how long driving takes: in straight lines, or on roads. Any two places have a time.
/// Each dispatcher has its own. Not thread-safe.
/// </summary>
public interface ITravelTimes
{
    /// <summary>How many streets its routes and searches have passed. A round bounds its work by it.</summary>
    long StreetsSearched { get; }

    /// <summary>The drive from a driver's location to a pickup, as a search of an index would find it.</summary>
    double PickupMinutes(MapDetails driver, Place pickup, long timeMicroseconds);

    /// <summary>A rider's trip. Across a large city this takes milliseconds.</summary>
    TripRoute Route(Place pickup, Place destination, long timeMicroseconds);

    /// <summary>About the minutes of <see cref="Route"/>, and as quick to work out for any length of trip.</summary>
    double RoughTripMinutes(Place pickup, Place destination, long timeMicroseconds);

    /// <summary>The minutes of <see cref="Route"/> where each rider can afford one, and otherwise rough ones.</summary>
    double TripMinutesToPrice(Place pickup, Place destination, long timeMicroseconds);

    /// <summary>A drive between two stops of a run.</summary>
    double LegMinutes(Waypoint origin, Waypoint destination, long timeMicroseconds);

    /// <summary>The same if that has been asked for of late, and otherwise a guess that takes no search.</summary>
    double RoughLegMinutes(Waypoint origin, Waypoint destination, long timeMicroseconds);

    /// <summary>
    /// A place near this one that is nobody's own: a crossing that a car can reach and leave, or the centre of a small
    /// square. Null if there is none.
    /// </summary>
    Place? PublicPlaceNear(Place place);

    /// <summary>False off the streets, where the time to any other place is a guess and there may be no way.</summary>
    bool KnowsWayFrom(Place place);

    /// <summary>An empty index, for the jobs of one side.</summary>
    IPlaceIndex CreateIndex();

    /// <summary>A driver who set off from its location has reached a pickup. Later times may follow suit.</summary>
    void NotePickup(MapDetails driver, Place pickup, long startMicroseconds, long endMicroseconds);

    /// <summary>Call this as the market's clock runs. Times change here, and at the turn of an hour.</summary>
    void AdvanceTo(long timeMicroseconds);

    /// <summary>The same times, now and as they change, for another thread to ask for routes.</summary>
    ITravelTimes ForAnotherThread();
}

/// <summary>The available jobs of one side, kept so that a search meets the nearest ones first.</summary>
public interface IPlaceIndex
{
    int Count { get; }

    /// <summary>The job's location must stay as it is until the job is removed.</summary>
    void Add(IndexedJob job);

    void Remove(IndexedJob job);

    /// <summary>Shows the search every job that could be within its reach, which shrinks as it finds them.</summary>
    void Search(PartnerSearch search);
}

public readonly record struct TripRoute(double Minutes, double Meters);
