using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>Says why a job of a map market waits. It looks at every job of the other side.</summary>
internal sealed record MapWaitReasons(WaitingJob Job, MapSettings Map, bool IsPriced, long TimeMicroseconds)
    : IWaitReasons
{
    public async Task AddToAsync(Explanation explanation, JobCopier copier) =>
        explanation.Reasons.Add(Explain(await copier.GetAsync()));

    private string Explain(JobsOnMap waiting)
    {
        if (Job.Map is null)
        {
            return "It came before the market had a map, so it has no place and gets no partner.";
        }

        if (Job.Map.IsStale(Map, TimeMicroseconds) && Job.Side == Side.Right)
        {
            return "Its GPS fixes have stopped, so it is not available until the next one.";
        }

        if (Job.StartMicroseconds > TimeMicroseconds)
        {
            return $"It is not ready until {UnixTime.Format(Job.StartMicroseconds)}.";
        }

        var quickest =
            Job.Side == Side.Left
                ? waiting.Drivers.Min(driver => Pickups.Minutes(Map, Job, driver, TimeMicroseconds))
                : waiting.Riders.Min(rider => Pickups.Minutes(Map, rider, Job, TimeMicroseconds));
        if (quickest is null)
        {
            return $"No job that it may be paired with is within {Map.MaxPickupMinutes} minutes.";
        }

        var otherCause = IsPriced
            ? "the model expects more from another pair or from waiting"
            : "that partner has a shorter pickup with another job";
        return $"Its quickest pickup would take {quickest:F1} minutes. Unless a round soon makes that pair, either "
            + $"{otherCause}, or the two have declined each other.";
    }
}
