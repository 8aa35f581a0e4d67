namespace MatchEngine.Core.Dispatch.Map.Runs;

/// <summary>One way to add an order to a run, and what it takes. Its times are in minutes from now.</summary>
/// <param name="PickupIndex">How many of the old stops come before the new pickup.</param>
/// <param name="DropoffIndex">How many of them come before the new drop-off.</param>
public readonly record struct Insertion(int PickupIndex, int DropoffIndex)
{
    /// <summary>When the service before the new pickup starts. Null if the driver has no stop.</summary>
    public double? StopBefore { get; init; }

    /// <summary>The drive from there, or from the driver's location, to the new pickup.</summary>
    public double Approach { get; init; }

    /// <summary>When the driver reaches the new pickup.</summary>
    public double Reach { get; init; }

    /// <summary>When it reaches the new drop-off.</summary>
    public double Door { get; init; }

    /// <summary>The sum of the delays at the other orders' doors.</summary>
    public double Delay { get; init; }

    /// <summary>The driving that is added.</summary>
    public double Driving { get; init; }

    /// <summary>How much later the run ends.</summary>
    public double Busy { get; init; }

    /// <summary>The new order misses its own deadline.</summary>
    public bool IsLate { get; init; }
}
