namespace MatchEngine.Core;

/// <summary>Words a frozen state as the shortest list of effects that rebuilds it.</summary>
internal sealed class StateCapture(string[] classIds, Dictionary<long, long[]> barred, long nowMicroseconds)
{
    public IEnumerable<Effect?> ToEffects(IEnumerable<NamedEnding> endings, IEnumerable<WaitingJob?> waiting)
    {
        var effects = new List<Effect>();
        foreach (var ending in endings)
        {
            effects.Clear();
            AddEnding(ending, effects);
            foreach (var effect in effects)
            {
                yield return effect;
            }
        }

        foreach (var step in waiting)
        {
            if (step is not { } job)
            {
                yield return null;
                continue;
            }

            effects.Clear();
            AddArrival(
                new Effect(EffectKind.Arrived, job.ArrivalMicroseconds, job.JobId, classIds[job.JobClass], job.Seniority) { ParticipantId = job.ParticipantId, UntilMicroseconds = job.ExpiryMicroseconds },
                effects);
            foreach (var effect in effects)
            {
                yield return effect;
            }
        }
    }

    private void AddArrival(in Effect arrival, List<Effect> effects)
    {
        effects.Add(arrival);
        foreach (var right in barred.GetValueOrDefault(arrival.Number, []))
        {
            effects.Add(new Effect(EffectKind.Barred, arrival.TimeMicroseconds, "", Number: arrival.Number) { OtherNumber = right });
        }
    }

    private void AddEnding(in NamedEnding named, List<Effect> effects)
    {
        var (left, time, jobId) = (named.Ending.Left, named.Ending.TimeMicroseconds, named.Ids.Left);
        switch (named.Ending.Kind)
        {
            case EndingKind.Alias:
                effects.Add(new Effect(EffectKind.Aliased, time, jobId) { OtherJobId = named.Ids.Right });
                break;
            case EndingKind.Expiry:
                effects.Add(new Effect(EffectKind.Expired, time, jobId, classIds[left.JobClass]));
                break;
            case EndingKind.Abandonment when left.CancelledEarly:
                effects.Add(new Effect(EffectKind.CancelledEarly, time, jobId));
                effects.AddRange(left.JobClass < 0 ? [] : [new Effect(EffectKind.ArrivedCancelled, time, jobId, classIds[left.JobClass])]);
                break;
            case EndingKind.Abandonment:
                effects.Add(new Effect(EffectKind.Abandoned, time, jobId, classIds[left.JobClass]));
                break;
            default:
                AddMatch(named, effects);
                break;
        }
    }

    private void AddMatch(in NamedEnding named, List<Effect> effects)
    {
        var ending = named.Ending;
        if (ending.IsLiveAt(nowMicroseconds))
        {
            // A match takes what a decline will need from the jobs that it finds waiting.
            AddArrival(named.ToWait(EffectKind.Arrived, Side.Left, classIds), effects);
            AddArrival(named.ToWait(EffectKind.Arrived, Side.Right, classIds), effects);
        }

        effects.Add(new Effect(EffectKind.Matched, ending.TimeMicroseconds, named.Ids.Cause, Match: named.ToMatch(classIds)) { UntilMicroseconds = ending.HoldEndMicroseconds });
        foreach (var side in (ReadOnlySpan<Side>)[Side.Left, Side.Right])
        {
            if (ending.Job(side).CancelledLate)
            {
                effects.Add(new Effect(EffectKind.CancelledLate, ending.TimeMicroseconds, named.JobId(side)) { MatchId = ending.MatchId });
            }
        }

        if (ending.Kind == EndingKind.DeclinedMatch)
        {
            effects.Add(new Effect(EffectKind.Declined, ending.TimeMicroseconds, named.Ids.Left) { MatchId = ending.MatchId });
        }
    }
}
