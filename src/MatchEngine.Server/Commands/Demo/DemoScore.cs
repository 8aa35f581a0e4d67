using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Formats.Text;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>What one policy earned on the demo's traffic, worked out from its matches alone.</summary>
internal sealed class DemoScore(ClassMarket market, DemoTraffic traffic)
{
    private readonly Dictionary<string, long> _matchTimes = [];
    private readonly Costs _costs = Costs.Of(market);

    public double MatchValue { get; private set; }

    public int Matches => _matchTimes.Count / 2;

    /// <summary>The value of the matches, less the costs of waiting and of abandonment. It is not discounted.</summary>
    public double NetValue => MatchValue - traffic.Jobs.Sum(Cost);

    public double RidersServed => Riders.Average(job => IsMatched(job.JobId) ? 1.0 : 0);

    public double MeanRiderWaitSeconds => Riders.Average(WaitSeconds);

    private IEnumerable<DemoJob> Riders => traffic.Jobs.Where(job => market.Classes[job.JobClass].Side == Side.Left);

    public bool IsMatched(string jobId) => _matchTimes.ContainsKey(jobId);

    public void Add(V1.Match match)
    {
        var time = UnixTime.ToMicroseconds(match.Time.ToDateTimeOffset());
        _matchTimes.Add(match.LeftJobId, time);
        _matchTimes.Add(match.RightJobId, time);
        MatchValue += match.Value;
    }

    private double Cost(DemoJob job)
    {
        var classId = market.Classes[job.JobClass].Id;
        var hasAbandoned = !IsMatched(job.JobId) && job.GiveUpMicroseconds < traffic.EndMicroseconds;
        return _costs.OfWait(classId, WaitSeconds(job)) + (hasAbandoned ? _costs.OfLoss(classId) : 0);
    }

    private double WaitSeconds(DemoJob job)
    {
        var endMicroseconds = _matchTimes.GetValueOrDefault(job.JobId, job.GiveUpMicroseconds);
        return (double)(endMicroseconds - job.ArrivalMicroseconds) / UnixTime.MicrosecondsPerSecond;
    }
}
