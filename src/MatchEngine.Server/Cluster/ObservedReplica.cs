using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Cluster;

internal enum Liveness
{
    /// <summary>
    /// Its heartbeat has not been seen to change, so it may be what a killed process has left behind.
    /// </summary>
    Unconfirmed,
    Alive,

    /// <summary>Its heartbeat is late, so its markets are loaded elsewhere in case it is dead.</summary>
    Suspect,
    Dead,
}

/// <summary>What this replica has seen of another in the roster. Not thread-safe.</summary>
internal sealed class ObservedReplica(Profile? profile)
{
    private static readonly TimeSpan SuspectAfter = TimeSpan.FromSeconds(1);

    private TimeSpan _changedAt;
    private bool _hasChanged;

    /// <summary>Cancelled when the replica has left, or is taken for dead.</summary>
    public CancellationTokenSource Gone { get; } = new();

    public string Heartbeat { get; private set; } = "";

    public Liveness Liveness { get; private set; }

    public Profile? Profile { get; set; } = profile;

    /// <param name="sentAt">When the roster was asked.</param>
    /// <param name="now">When it answered.</param>
    /// <param name="wasCutOff">This replica was cut off from the store. The other may have been too.</param>
    public void Observe(string heartbeat, TimeSpan sentAt, TimeSpan now, bool wasCutOff)
    {
        var isSilenceExcused = wasCutOff && Liveness != Liveness.Dead;
        if (heartbeat != Heartbeat || isSilenceExcused)
        {
            _changedAt = now;
        }

        _hasChanged = _hasChanged || (Heartbeat.Length > 0 && heartbeat != Heartbeat);
        Heartbeat = heartbeat;
        Liveness = LivenessAfter(sentAt - _changedAt);
    }

    private Liveness LivenessAfter(TimeSpan silence)
    {
        if (silence >= Lease.Length)
        {
            return Liveness.Dead;
        }

        if (silence >= SuspectAfter)
        {
            return Liveness.Suspect;
        }

        return _hasChanged ? Liveness.Alive : Liveness.Unconfirmed;
    }
}
