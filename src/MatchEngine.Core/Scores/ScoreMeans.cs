namespace MatchEngine.Core.Scores;

/// <summary>
/// The shares and means of a score, or null where it has no jobs to take them over. A match that is called off is
/// taken from a later minute than it was added to, so a short period's sums may be negative.
/// </summary>
public static class ScoreMeans
{
    public static double? ServedShare(this SideScore side) =>
        side.Ended > 0 ? Math.Max((double)side.Served / side.Ended, 0) : null;

    public static double? MeanWaitSeconds(this SideScore side) =>
        side.Served > 0 ? Math.Max(side.WaitSeconds / side.Served, 0) : null;

    public static double? MeanPickupSeconds(this Score score) =>
        score.Left.Served > 0 ? Math.Max(score.PickupSeconds / score.Left.Served, 0) : null;

    public static double? MeanClickToDoorSeconds(this Score score) =>
        score.Left.Served > 0 ? Math.Max(score.Delivery.ClickToDoorSeconds / score.Left.Served, 0) : null;

    /// <summary>Of the orders that have a deadline. One may turn late minutes after its match.</summary>
    public static double? LateShare(this DeliveryScore delivery) =>
        delivery.WithDeadline > 0 ? Math.Clamp((double)delivery.Late / delivery.WithDeadline, 0, 1) : null;

    public static double? DrivingSecondsPerOrder(this Score score) =>
        score.Left.Served > 0 ? Math.Max(score.CourierDrivingSeconds / score.Left.Served, 0) : null;

    /// <summary>How far a reported time was from its estimate, whether early or late.</summary>
    public static double? MeanErrorSeconds(this EstimateErrors errors) =>
        errors.Count > 0 ? Math.Max(errors.AbsoluteSeconds / errors.Count, 0) : null;

    /// <summary>Above zero if the times were later than estimated.</summary>
    public static double? BiasSeconds(this EstimateErrors errors) =>
        errors.Count > 0 ? errors.LateSeconds / errors.Count : null;

    /// <summary>A driver may set out in a later minute than it was advised in.</summary>
    public static double? FollowedShare(this AdviceScore advice) =>
        advice.Given > 0 ? Math.Min((double)advice.Followed / advice.Given, 1) : null;

    public static double? NetValuePerRequest(this Score score) =>
        score.Left.Ended > 0 ? score.NetValue / score.Left.Ended : null;
}
