using MatchEngine.Core.Dispatch.Map.Runs;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>The travel times of a market with no roads: a straight line, at a pace that never changes.</summary>
public sealed class StraightLines(double minutesPerKm) : ITravelTimes
{
    private const double PublicSquareKm = 0.25;

    public long StreetsSearched => 0;

    public double PickupMinutes(MapDetails driver, Place pickup, long timeMicroseconds) =>
        pickup.KmTo(driver.Location) * minutesPerKm;

    public TripRoute Route(Place pickup, Place destination, long timeMicroseconds) =>
        new(RoughTripMinutes(pickup, destination, timeMicroseconds), 1000 * destination.KmTo(pickup));

    public double RoughTripMinutes(Place pickup, Place destination, long timeMicroseconds) =>
        destination.KmTo(pickup) * minutesPerKm;

    public double TripMinutesToPrice(Place pickup, Place destination, long timeMicroseconds) =>
        RoughTripMinutes(pickup, destination, timeMicroseconds);

    public double LegMinutes(Waypoint origin, Waypoint destination, long timeMicroseconds) =>
        origin.Point.KmTo(destination.Point) * minutesPerKm;

    public double RoughLegMinutes(Waypoint origin, Waypoint destination, long timeMicroseconds) =>
        LegMinutes(origin, destination, timeMicroseconds);

    public Place? PublicPlaceNear(Place place) => Square.Of(place, PublicSquareKm).Centre;

    public bool KnowsWayFrom(Place place) => true;

    public IPlaceIndex CreateIndex() => new LineIndex(minutesPerKm);

    public void NotePickup(MapDetails driver, Place pickup, long startMicroseconds, long endMicroseconds) { }

    public void AdvanceTo(long timeMicroseconds) { }

    public ITravelTimes ForAnotherThread() => this;

    private sealed class LineIndex(double minutesPerKm) : PointTree, IPlaceIndex
    {
        private readonly double _kmPerMinute = 1 / minutesPerKm;

        protected override double ReachKm(PartnerSearch search) => search.MaxDrivingMinutes * _kmPerMinute;

        protected override double MinutesTo(IndexedJob other, double km) => km * minutesPerKm;
    }
}
