using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>Adds up the <see cref="Sizes"/> that the events of one request or batch will cost their market.</summary>
internal sealed class Intake(MarketState jobs)
{
    /// <summary>A story has this many steps that name a partner.</summary>
    private const int StepsOfStory = 20;

    private HashSet<string>? _assigned;
    private Dictionary<string, int>? _bytesByPerson;
    private int _largestArrival;

    /// <summary>What the market will hold beyond what it does now.</summary>
    public long GrownBytes { get; private set; }

    /// <summary>What it takes in, though some of that takes the place of what it has.</summary>
    public long AddedBytes { get; private set; }

    /// <summary>What the journal must store again of known jobs. A short event can name a large job.</summary>
    public long RewrittenBytes { get; private set; }

    /// <summary>Zero for all but a new job, and a move that gives a job a longer run or more tags.</summary>
    public int GrowthOf(in JobEvent jobEvent, bool isNewJob)
    {
        if (isNewJob)
        {
            return Sizes.OfWaiting(ToJob(jobEvent));
        }

        if (jobEvent.MapChange is not { } change || BytesOf(change) == 0)
        {
            return 0;
        }

        var before = jobs.Find(jobEvent.JobId)?.Map;
        var replaced =
            (change.Run is null ? 0 : Sizes.OfWaiting(before?.Duty.Run ?? Run.Empty))
            + (change.Tags is null ? 0 : Sizes.OfTags(before?.Tags));
        return Math.Max(BytesOf(change) - replaced, 0);
    }

    public void Add(in JobEvent jobEvent, int growth)
    {
        GrownBytes += growth;
        if (jobEvent.Kind is JobEventKind.Move or JobEventKind.Tick)
        {
            AddMove(jobEvent.JobId, jobEvent.MapChange);
            return;
        }

        AddedBytes += growth;
        _largestArrival = Math.Max(_largestArrival, growth);
        RewrittenBytes += jobs.BytesOfRunsWith(jobEvent.JobId);
        RewrittenBytes += jobEvent.Kind switch
        {
            JobEventKind.Arrival when growth > 0 && jobEvent.Map?.Avoid.Items.Length > 0 => BytesOfMerge(
                ToJob(jobEvent)
            ),
            JobEventKind.Decline => BytesInPlay(jobEvent.JobId),
            JobEventKind.Assign => BytesOfAssign(jobEvent.JobId, jobEvent.PartnerJobId),
            _ => 0,
        };
    }

    private static int BytesOf(MapChange change) =>
        Sizes.OfWaiting(change.Run ?? Run.Empty) + Sizes.OfTags(change.Tags);

    /// <summary>Its sizes are those of the job that the rules will make.</summary>
    private static WaitingJob ToJob(in JobEvent arrival) =>
        new(arrival.JobId, ClassId: "", Side.Left, Seniority: 0, ArrivalMicroseconds: 0)
        {
            ParticipantId = arrival.ParticipantId,
            Map = arrival.Map,
        };

    /// <summary>New tags are stored with those whom the job avoids.</summary>
    private void AddMove(string jobId, MapChange? change)
    {
        AddedBytes += change?.Run is { } run ? Sizes.OfWaiting(run) : 0;
        if (change?.Tags is not null && change.ChangesTagsOf(jobs.Find(jobId)?.Map))
        {
            AddedBytes += Sizes.OfTags(change.Tags);
            RewrittenBytes += BytesInPlay(jobId);
        }
    }

    /// <summary>A repeat adds those whom it avoids to its person's job, and the journal gets the whole list.</summary>
    private int BytesOfMerge(WaitingJob job)
    {
        if (job.ParticipantId.Length == 0)
        {
            return 0;
        }

        _bytesByPerson ??= [];
        var before = Math.Max(_bytesByPerson.GetValueOrDefault(job.ParticipantId), jobs.BytesOfRepeated(job));
        _bytesByPerson[job.ParticipantId] = before + Sizes.Of(job);
        return before;
    }

    /// <summary>A job that is not known may have arrived earlier in the request.</summary>
    private int BytesInPlay(string jobId) => jobs.BytesInPlay(jobId) ?? _largestArrival;

    /// <summary>A job that is assigned again has been declined in between, and its story has grown.</summary>
    private int BytesOfAssign(string jobId, string partnerJobId)
    {
        _assigned ??= [];
        var isAgain = _assigned.Contains(jobId) || _assigned.Contains(partnerJobId);
        _assigned.UnionWith([jobId, partnerJobId]);
        var stories = isAgain ? StepsOfStory * (Sizes.Of(jobId) + Sizes.Of(partnerJobId)) : 0;
        return BytesInPlay(jobId) + BytesInPlay(partnerJobId) + stories;
    }
}
