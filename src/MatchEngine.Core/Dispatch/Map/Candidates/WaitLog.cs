using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>
/// Shares a job's wait out among its reasons. A job has no partner until a round first finds one. After that, the time
/// goes to whatever kept it from its last chance, even while nobody is in reach.
/// </summary>
internal struct WaitLog(long startMicroseconds)
{
    private long _noPartner;
    private long _outbid;
    private long _held;
    private long _sinceMicroseconds = startMicroseconds;
    private WaitReason _reason = WaitReason.NoPartner;

    public void Note(WaitReason reason, long time)
    {
        var elapsed = Math.Max(time - _sinceMicroseconds, 0);
        switch (_reason)
        {
            case WaitReason.Outbid:
                _outbid += elapsed;
                break;
            case WaitReason.Held:
                _held += elapsed;
                break;
            default:
                _noPartner += elapsed;
                break;
        }

        _reason = reason;
        _sinceMicroseconds += elapsed;
    }

    public readonly WaitReason MainReasonAt(long time)
    {
        var whole = this;
        whole.Note(_reason, time);
        if (whole._noPartner >= Math.Max(whole._outbid, whole._held))
        {
            return WaitReason.NoPartner;
        }

        return whole._held > whole._outbid ? WaitReason.Held : WaitReason.Outbid;
    }
}
