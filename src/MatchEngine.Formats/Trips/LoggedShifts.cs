using MatchEngine.Core.Markets;
using MatchEngine.Formats.Logs;

namespace MatchEngine.Formats.Trips;

/// <summary>
/// Collects the couriers' shifts from a delivery market's event log. A courier comes anew after each match, so its jobs
/// are joined by its participant id, or else by the orders on their runs.
/// </summary>
public sealed class LoggedShifts
{
    /// <summary>A courier who leaves and is back within this time has stayed on its shift.</summary>
    private const long LongestBreakMicroseconds = 5 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>A shift with no stated end is over once its courier has not been heard of for this long.</summary>
    private const long LongestSilenceMicroseconds = 2 * TimeSpan.MicrosecondsPerHour;

    private readonly List<OpenShift> _shifts = [];
    private readonly Dictionary<string, OpenShift> _byParticipantId = [];
    private readonly Dictionary<string, OpenShift> _byJobId = [];
    private readonly Dictionary<string, OpenShift> _byOrderId = [];
    private readonly MatchPairs _matches = new();
    private long _endMicroseconds;

    /// <summary>Rows must come in order of time.</summary>
    public void Add(LoggedEvent logged)
    {
        _endMicroseconds = logged.TimeMicroseconds;
        if (logged is { Kind: LoggedEventKind.Arrival, ClassId: MapSettings.DriverClassId, Map.Location: not null })
        {
            Arrive(logged);
        }
        else if (_matches.Add(logged) is { } partner)
        {
            Pair(partner, logged);
        }

        if (_byJobId.TryGetValue(logged.JobId, out var shift))
        {
            shift.Apply(logged);
        }
    }

    /// <summary>In order of their starts.</summary>
    public Shift[] ToShifts() =>
        [
            .. _shifts
                .Select(shift => shift.Close(_endMicroseconds))
                .Where(shift => shift.EndMicroseconds > shift.StartMicroseconds)
                .OrderBy(shift => shift.StartMicroseconds),
        ];

    private void Arrive(LoggedEvent arrival)
    {
        var orderIds = arrival.Map!.Run?.Stops.Select(stop => stop.JobId) ?? [];
        var shift =
            arrival.ParticipantId.Length > 0
                ? _byParticipantId.GetValueOrDefault(arrival.ParticipantId)
                : orderIds.Select(_byOrderId.GetValueOrDefault).FirstOrDefault(known => known is not null);
        if (shift is null || !shift.GoesOnWith(arrival))
        {
            shift = new OpenShift(arrival);
            _shifts.Add(shift);
        }

        _byParticipantId[arrival.ParticipantId] = shift;
        _byJobId[arrival.JobId] = shift;
        foreach (var orderId in orderIds)
        {
            _byOrderId[orderId] = shift;
        }
    }

    private void Pair(LoggedEvent first, LoggedEvent second)
    {
        var (courier, order) = _byJobId.ContainsKey(first.JobId) ? (first, second) : (second, first);
        if (_byJobId.TryGetValue(courier.JobId, out var shift))
        {
            _byOrderId[order.JobId] = shift;
        }
    }

    private sealed class OpenShift(LoggedEvent first)
    {
        private string _jobId = "";
        private long? _statedEnd;
        private long _lastHeard;

        /// <summary>How the wait of its latest job has ended. Null while it waits.</summary>
        private LoggedEventKind? _ending;

        private bool HasLeft => _ending is LoggedEventKind.Abandonment or LoggedEventKind.Expiry;

        public bool GoesOnWith(LoggedEvent arrival)
        {
            var time = arrival.TimeMicroseconds;
            if (HasLeft)
            {
                return time - _lastHeard <= LongestBreakMicroseconds;
            }

            // A courier who still has orders on board comes anew after its shift's end.
            return _statedEnd is { } end
                ? time <= end || (arrival.Map!.ShiftEndMicroseconds ?? long.MinValue) == end
                : time - _lastHeard <= LongestSilenceMicroseconds;
        }

        public void Apply(LoggedEvent logged)
        {
            if (logged.Kind == LoggedEventKind.Arrival)
            {
                _jobId = logged.JobId;
                _ending = null;
            }
            else if (logged.JobId != _jobId || HasLeft)
            {
                return;
            }

            if (logged.EndsWait)
            {
                _ending = logged.Kind;
            }
            else if (logged.Kind == LoggedEventKind.Decline)
            {
                _ending = null;
            }

            _statedEnd = logged.Map?.ShiftEndMicroseconds ?? _statedEnd;
            _lastHeard = logged.TimeMicroseconds;
        }

        public Shift Close(long endOfLog)
        {
            var map = first.Map!;
            var isAnnounced = map.Run is not { IsEmpty: false } && map.ReadyMicroseconds > first.TimeMicroseconds;
            var start = isAnnounced ? map.ReadyMicroseconds!.Value : first.TimeMicroseconds;
            var end = HasLeft
                ? Math.Min(_statedEnd ?? _lastHeard, _lastHeard)
                : _statedEnd ?? (_ending is null ? endOfLog : _lastHeard);
            return new Shift(start, Math.Min(end, start + ShiftFile.LongestShiftMicroseconds), map.Location!.Value);
        }
    }
}
