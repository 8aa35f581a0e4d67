using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Server.Markets.Metrics;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>Chooses what the dashboard's map shows of an area. Its size is bounded, however many jobs wait.</summary>
/// <param name="matches">Newest first.</param>
internal sealed class MapPainter(MapSettings map, RecentMatch[] matches, long timeMicroseconds)
{
    /// <summary>Where an area has more jobs of a side, those that share a cell get one marker.</summary>
    private const int MostSingleMarkers = 1000;
    private const int MostAdviceLines = 300;
    private const int MostRuns = 300;
    private const int MostStopsOfRuns = 1500;
    private const int MostCellsAcross = 48;
    private const int MostSampledForHome = 2000;
    private const double SecondsThatAMatchIsNew = 30;

    /// <summary>The home leaves out this share of the jobs at each edge, so a stray fix cannot stretch it.</summary>
    private const double ShareOfOutliers = 0.03;

    public MapPicture Paint(JobsOnMap waiting, MapArea? area)
    {
        var picture = new MapPicture { Home = FindHome(waiting) };
        if (area is not null)
        {
            picture.Riders.Add(Mark(waiting.Riders, area));
            picture.Drivers.Add(Mark(waiting.Drivers, area));
            picture.Matches.Add(NewMatches(area));
            picture.Advice.Add(OpenAdvice(waiting.Drivers, area));
            picture.Runs.Add(Runs(waiting.Drivers, area));
        }

        return picture;
    }

    private static (double Start, double Length) RangeWithoutOutliers(IEnumerable<double> values)
    {
        var (least, greatest) = Quantile.TrimmedRange(values, ShareOfOutliers);
        return (least, greatest - least);
    }

    private MapArea? FindHome(JobsOnMap waiting)
    {
        var jobs = waiting.Riders.Concat(waiting.Drivers);
        var sampleEvery = 1 + (jobs.Count() / MostSampledForHome);
        var places = jobs.Where((_, index) => index % sampleEvery == 0).Select(job => job.Map!.Location);
        var pickups = matches.Select(recent => recent.Match.Pickup).OfType<Pickup>();
        var points = places.Concat(pickups.Select(pickup => pickup.Rider.Location)).Select(MapPoint.Of).ToList();
        if (points.Count == 0)
        {
            return null;
        }

        var (left, width) = RangeWithoutOutliers(points.Select(point => point.Near(points[0]).X));
        var (top, height) = RangeWithoutOutliers(points.Select(point => point.Y));
        return new MapArea
        {
            Left = left,
            Top = top,
            Width = width,
            Height = height,
        };
    }

    private List<Marker> Mark(IEnumerable<WaitingJob> jobs, MapArea area)
    {
        var cellSize = MapCell.SizeFor(area, MostCellsAcross);
        List<Marker> singles = [];
        Dictionary<MapCell, MarkerGroup> groups = [];
        foreach (var (job, point) in InView(jobs, area))
        {
            var isUnavailable = IsUnavailable(job);
            if (singles.Count <= MostSingleMarkers)
            {
                singles.Add(point.ToMarker(job.JobId));
                singles[^1].Unavailable = isUnavailable;
            }

            var cell = MapCell.At(point.X, point.Y, cellSize);
            if (!groups.TryGetValue(cell, out var group))
            {
                group = new MarkerGroup(job.JobId);
                groups.Add(cell, group);
            }

            group.Add(point, isUnavailable);
        }

        return singles.Count <= MostSingleMarkers ? singles : [.. groups.Values.Select(group => group.ToMarker())];
    }

    /// <summary>A courier who is busy at a stop is as available as one between two stops.</summary>
    private bool IsUnavailable(WaitingJob job)
    {
        var isNotReady = job.StartMicroseconds > timeMicroseconds;
        if (job.Side == Side.Left)
        {
            return isNotReady;
        }

        var isOffDuty = job.Map!.Duty.ShiftEndMicroseconds < timeMicroseconds;
        return isOffDuty || job.Map.IsStale(map, timeMicroseconds) || (isNotReady && !map.IsDelivery);
    }

    private static IEnumerable<RunLine> Runs(IEnumerable<WaitingJob> drivers, MapArea area)
    {
        var stops = 0;
        foreach (
            var (job, point) in InView(drivers.Where(driver => !driver.Map!.Duty.Run.IsEmpty), area).Take(MostRuns)
        )
        {
            stops += job.Map!.Duty.Run.Stops.Length;
            if (stops > MostStopsOfRuns)
            {
                yield break;
            }

            yield return RunLines.ToDraw(job, point);
        }
    }

    private static IEnumerable<(WaitingJob Job, MapPoint Point)> InView(IEnumerable<WaitingJob> jobs, MapArea area) =>
        jobs.Select(job => (Job: job, Point: MapPoint.Of(job.Map!.Location).EastOf(area.Left)))
            .Where(placed => placed.Point.IsIn(area));

    private IEnumerable<PickupLine> NewMatches(MapArea area)
    {
        foreach (var (match, isDeclined, isCancelled) in matches)
        {
            var ageSeconds = (timeMicroseconds - match.TimeMicroseconds) / 1e6;
            if (isDeclined || isCancelled || ageSeconds > SecondsThatAMatchIsNew || match.Pickup is null)
            {
                continue;
            }

            var rider = MapPoint.Of(match.Pickup.Rider.Location).EastOf(area.Left);
            if (rider.IsIn(area))
            {
                yield return new PickupLine
                {
                    Rider = rider.ToMarker(match.Left.JobId),
                    Driver = MapPoint.Of(match.Pickup.Driver.Location).Near(rider).ToMarker(match.Right.JobId),
                    AgeSeconds = ageSeconds,
                };
            }
        }
    }

    private IEnumerable<AdviceLine> OpenAdvice(IEnumerable<WaitingJob> drivers, MapArea area)
    {
        var advised = drivers.Where(driver => driver.Map!.Advice?.IsOpenAt(timeMicroseconds) == true);
        foreach (var (job, point) in InView(advised, area).Take(MostAdviceLines))
        {
            var advice = job.Map!.Advice!;
            yield return new AdviceLine
            {
                Driver = point.ToMarker(job.JobId),
                Destination = MapPoint.Of(advice.Destination).Near(point).ToMarker(job.JobId),
                IsFollowed = advice.HasSetOut,
            };
        }
    }

    private sealed class MarkerGroup(string oldestJobId)
    {
        private int _count;
        private double _sumOfX;
        private double _sumOfY;
        private bool _isUnavailable = true;

        public void Add(MapPoint point, bool isUnavailable)
        {
            _count++;
            _sumOfX += point.X;
            _sumOfY += point.Y;
            _isUnavailable &= isUnavailable;
        }

        public Marker ToMarker()
        {
            var marker = new MapPoint(_sumOfX / _count, _sumOfY / _count).ToMarker(oldestJobId);
            marker.Count = _count;
            marker.Unavailable = _isUnavailable;
            return marker;
        }
    }
}
