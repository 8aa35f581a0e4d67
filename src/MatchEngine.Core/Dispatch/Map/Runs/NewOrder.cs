using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.Dispatch.Map.Runs;

/// <summary>An order, or a rider, that is to join a run.</summary>
public sealed class NewOrder(string jobId, MapDetails details)
{
    private (LegTimer? Timer, long Time, double Minutes) _trip;

    public string JobId => jobId;

    public MapDetails Details => details;

    public Waypoint Pickup { get; } = new(details.Location);

    /// <summary>That of a rider with no destination is at its pickup.</summary>
    public Waypoint Dropoff { get; } = new(details.Trip.Destination ?? details.Location);

    /// <summary>From the pickup straight to the drop-off, at the market's own pace.</summary>
    public double TripMinutes(LegTimer timer, long timeMicroseconds)
    {
        if (_trip.Timer != timer || _trip.Time != timeMicroseconds)
        {
            _trip = (timer, timeMicroseconds, Pickup.IsAt(Dropoff) ? 0 : timer(Pickup, Dropoff, timeMicroseconds));
        }

        return _trip.Minutes;
    }
}
