using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Logs;

namespace MatchEngine.Formats.Trips;

/// <summary>
/// Collects the riders' requests from a map market's event log, whether they were served or not. A request counts from
/// when it is ready, with the pickup and the trip that it had when its wait ended. Its duration is the true one if its
/// pickup and its drop-off were both reported. An order counts from when it was placed, and keeps its ready time.
/// </summary>
public sealed class LoggedTrips
{
    private readonly List<Request> _requests = [];
    private readonly Dictionary<string, Request> _byJobId = [];
    private readonly Dictionary<string, Request> _byDriverJobId = [];
    private readonly Dictionary<string, string> _participantOfDriver = [];
    private readonly MatchPairs _matches = new();
    private Request? _lastAbandoned;
    private long _endMicroseconds;

    /// <summary>The riders' arrivals, whether or not each becomes a trip.</summary>
    public int Count => _requests.Count;

    /// <summary>What the log says of its latest request.</summary>
    public Service Service => _requests is [.., { Arrival.Map.IsOrder: true }] ? Service.Delivery : Service.Rides;

    /// <summary>Rows must come in order of time.</summary>
    public void Add(LoggedEvent logged)
    {
        _endMicroseconds = logged.TimeMicroseconds;
        var request = _byJobId.GetValueOrDefault(logged.JobId);
        if (logged.IsReport)
        {
            request ??= _byDriverJobId.GetValueOrDefault(logged.JobId);
        }
        else if (_matches.Add(logged) is { } partner)
        {
            Pair(partner, logged);
        }
        else if (logged is { Kind: LoggedEventKind.Arrival, ClassId: MapSettings.DriverClassId, ParticipantId: not "" })
        {
            _participantOfDriver[logged.JobId] = logged.ParticipantId;
        }

        if (logged is { Kind: LoggedEventKind.Arrival, ClassId: MapSettings.RiderClassId, Map.Location: not null })
        {
            // A rider's id may be used again once its wait is over. Any other arrival under it is a repeated row.
            if (request is null || (!request.IsWaiting && request.Arrival != logged))
            {
                Begin(logged);
            }
        }
        else if (request is not null)
        {
            request.Apply(logged);
            if (logged.Kind == LoggedEventKind.Abandonment)
            {
                _lastAbandoned = request;
            }
        }
    }

    /// <summary>The trips, in order of time.</summary>
    /// <param name="leaveOut">Gets each reason to leave requests out, worded to follow their count.</param>
    public List<RecordedTrip> ToTrips(Service service, Action<string, int> leaveOut)
    {
        var areOrders = service == Service.Delivery;
        var byReason = _requests.ToLookup(request => (areOrders ? null : WhyNoRide(request)) ?? WhyNoTrip(request));
        foreach (var group in byReason.Where(group => group.Key is not null))
        {
            leaveOut(group.Key!, group.Count());
        }

        var trips = byReason[null].Select(request => areOrders ? request.ToOrder() : request.ToTrip());
        return [.. trips.OrderBy(trip => trip.TimeMicroseconds)];
    }

    /// <summary>Either job may report a ride, and the two rows of its match tell whose driver a job is.</summary>
    private void Pair(LoggedEvent first, LoggedEvent second)
    {
        var (rider, driver) = _byJobId.ContainsKey(first.JobId) ? (first, second) : (second, first);
        if (_byJobId.TryGetValue(rider.JobId, out var request))
        {
            _byDriverJobId[driver.JobId] = request;
            request.CourierId = _participantOfDriver.GetValueOrDefault(driver.JobId);
        }
    }

    private void Begin(LoggedEvent arrival)
    {
        var request = new Request(arrival);

        // A replaced request shows as an abandonment, and an arrival of the same person at the same time.
        if (
            _lastAbandoned is { WasMatched: false } earlier
            && earlier.AbandonedMicroseconds == arrival.TimeMicroseconds
            && arrival.ParticipantId.Length > 0
            && earlier.Arrival.ParticipantId == arrival.ParticipantId
        )
        {
            earlier.IsReplaced = true;
            request.AskedMicroseconds = Math.Min(earlier.StartMicroseconds, arrival.TimeMicroseconds);
        }

        _requests.Add(request);
        _byJobId[arrival.JobId] = request;
    }

    /// <summary>An order is never replaced, and is no booking.</summary>
    private string? WhyNoRide(Request request) =>
        request switch
        {
            { IsReplaced: true } => "were replaced by a newer request of the same person",
            _ when request.AbandonedMicroseconds < request.StartMicroseconds => "were cancelled before they were due",
            { IsWaiting: true } when request.StartMicroseconds > _endMicroseconds => "are due after the log ends",
            _ => null,
        };

    private static string? WhyNoTrip(Request request) =>
        request switch
        {
            { Trip.Destination: null } => "have no destination",
            { IsTooFar: true } => RecordedTrip.TooFar,
            _ => null,
        };

    private sealed class Request(LoggedEvent arrival)
    {
        private Place _pickup = arrival.Map!.Location!.Value;
        private long? _readyMicroseconds = arrival.Map.ReadyMicroseconds;
        private long? _pickupMicroseconds;
        private long? _dropoffMicroseconds;

        public LoggedEvent Arrival { get; } = arrival;

        /// <summary>When its person first asked.</summary>
        public long AskedMicroseconds { get; set; } = arrival.TimeMicroseconds;

        public long StartMicroseconds => Math.Max(AskedMicroseconds, _readyMicroseconds ?? long.MinValue);

        public Trip Trip { get; private set; } = arrival.Map.Trip;

        public long? AbandonedMicroseconds { get; private set; }

        public bool IsWaiting { get; private set; } = true;

        public bool WasMatched { get; private set; }

        public bool IsReplaced { get; set; }

        public string? CourierId { get; set; }

        public bool IsTooFar => Trip.IsTooLongFrom(_pickup);

        public void Apply(LoggedEvent logged)
        {
            switch (logged.Kind)
            {
                case LoggedEventKind.Move when IsWaiting && logged.Map is { } change:
                    Change(change);
                    break;
                case LoggedEventKind.Match or LoggedEventKind.Accept:
                    NoteMatch();
                    break;
                case LoggedEventKind.PickedUp:
                    NoteMatch();
                    _pickupMicroseconds ??= logged.TimeMicroseconds;
                    break;
                case LoggedEventKind.DroppedOff:
                    NoteMatch();
                    _dropoffMicroseconds ??= logged.TimeMicroseconds;
                    break;
                case LoggedEventKind.Decline when WasMatched:
                    IsWaiting = true;
                    WasMatched = false;
                    break;
                case LoggedEventKind.Abandonment:
                    IsWaiting = false;
                    AbandonedMicroseconds ??= logged.TimeMicroseconds;
                    break;
                case LoggedEventKind.Expiry:
                    IsWaiting = false;
                    break;
            }
        }

        /// <summary>Reports that give an impossible duration, as when a driver forgets one, do not count.</summary>
        public RecordedTrip ToTrip()
        {
            var seconds = (_dropoffMicroseconds - _pickupMicroseconds) / 1e6;
            var reported = new RecordedTrip(StartMicroseconds, _pickup, Trip.Destination!.Value, seconds, Trip.Value);
            return reported.HasPossibleDuration
                ? reported
                : reported with
                {
                    Seconds = Trip.DurationMicroseconds / 1e6,
                };
        }

        public RecordedTrip ToOrder() =>
            ToTrip() with
            {
                TimeMicroseconds = Arrival.TimeMicroseconds,
                ReadyMicroseconds = _readyMicroseconds,
                Carried = CourierId is not null && _pickupMicroseconds is { } pickup ? (CourierId, pickup) : null,
            };

        private void NoteMatch()
        {
            IsWaiting = false;
            WasMatched = true;
        }

        private void Change(LoggedMapFields change)
        {
            if (change.Location is { Problem: null } location)
            {
                _pickup = location;
            }

            _readyMicroseconds = change.ReadyMicroseconds ?? _readyMicroseconds;
            Trip = new Trip(
                change.Trip.Destination ?? Trip.Destination,
                change.Trip.Value ?? Trip.Value,
                change.Trip.DurationMicroseconds ?? Trip.DurationMicroseconds
            );
        }
    }
}
