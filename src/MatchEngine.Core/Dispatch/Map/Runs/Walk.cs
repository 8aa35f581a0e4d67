namespace MatchEngine.Core.Dispatch.Map.Runs;

/// <summary>A stop as a <see cref="Walk"/> needs it. Its times are in minutes from now.</summary>
/// <param name="Latest">The walk has broken a limit if the service starts after this.</param>
internal readonly record struct Visit(bool IsPickup, int Load, double Ready, double Latest, double ServiceMinutes);

/// <summary>
/// Follows a driver from stop to stop, and is the one place that says how long a run takes. A copy goes on from where
/// the original stands. Its times are in minutes from now.
/// </summary>
/// <param name="free">When the driver can set out.</param>
internal struct Walk(double free, int load, int orders)
{
    /// <summary>Sums of the same legs in another order may differ by this.</summary>
    public const double RoundingMinutes = 1e-9;

    private bool _isAtPickup;
    private double _latestStart;

    /// <summary>When the driver can leave the last stop.</summary>
    public double Free { get; private set; } = free;

    /// <summary>When it has reached the place of the last stop.</summary>
    public double Arrival { get; private set; } = free;

    /// <summary>When the service there starts, unless another pickup joins it.</summary>
    public double Start { get; private set; } = free;

    public int Load { get; private set; } = load;

    /// <summary>How many orders are on board.</summary>
    public int Orders { get; private set; } = orders;

    /// <summary>How many were on board before the last service.</summary>
    public int OrdersBrought { get; private set; }

    /// <summary>Whether the last stop shares the service of the one before it.</summary>
    public bool HasJoined { get; private set; }

    public double Driving { get; private set; }

    /// <summary>The sum of the times of all drop-offs.</summary>
    public double Doors { get; private set; }

    public bool HasBrokenLimit { get; private set; }

    /// <param name="leg">The drive to it, which is 0 from the same place.</param>
    public void Go(double leg, in Visit visit)
    {
        HasJoined = _isAtPickup && visit.IsPickup && leg == 0;
        if (!HasJoined)
        {
            Arrival = Free + leg;
            Start = Arrival;
            OrdersBrought = Orders;
            _latestStart = double.PositiveInfinity;
        }

        _isAtPickup = visit.IsPickup;
        _latestStart = Math.Min(_latestStart, visit.Latest);
        Start = Math.Max(Start, visit.Ready);
        HasBrokenLimit |= Start > _latestStart + RoundingMinutes;
        Free = Start + visit.ServiceMinutes;
        Driving += leg;
        Doors += visit.IsPickup ? 0 : Start;
        Load += visit.IsPickup ? visit.Load : -visit.Load;
        Orders += visit.IsPickup ? 1 : -1;
    }
}
