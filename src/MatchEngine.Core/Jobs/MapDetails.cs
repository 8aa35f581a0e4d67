using System.Collections.Immutable;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Jobs;

/// <summary>What a job of a map market has besides its class.</summary>
public sealed record MapDetails(Place Location)
{
    public const int MostAvoided = 256;

    /// <summary>A ride that is ready sooner than this after its request is a present one, and no booking.</summary>
    public const long ShortestBookingMicroseconds = 5 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>Two taps for one ride differ by no more than these, in their places and in a booked time.</summary>
    private const double SamePlaceKm = 0.2;
    private const long SameTimeMicroseconds = TimeSpan.MicrosecondsPerMinute;

    /// <summary>The way that a driver faces at its location, clockwise from north. Null if it is not known.</summary>
    public float? HeadingDegrees { get; init; }

    /// <summary>
    /// It came as a rider of a delivery market. An order is never a booking, and has no bearing on its person's other
    /// jobs.
    /// </summary>
    public bool IsOrder { get; init; }

    /// <summary>A rider's.</summary>
    public Trip Trip { get; init; } = Trip.Unknown;

    /// <summary>A rider's.</summary>
    public Cargo Cargo { get; init; } = Cargo.Usual;

    /// <summary>A driver's.</summary>
    public Duty Duty { get; init; } = Duty.Usual;

    /// <summary>What a rider needs, or what a driver offers.</summary>
    public TextSet Tags { get; init; } = TextSet.Empty;

    /// <summary>The participants that it is never paired with.</summary>
    public TextSet Avoid { get; init; } = TextSet.Empty;

    /// <summary>Money that is added to a rider's shadow values, and to no match's value.</summary>
    public double Priority { get; init; }

    /// <summary>A driver's, if its location is in the lot of a queue.</summary>
    public LotStay? Lot { get; init; }

    /// <summary>A driver who will be free in a lot joins its line only then.</summary>
    public long? InLotSinceMicroseconds => Lot is null ? null : NotBeforeReady(Lot.SinceMicroseconds);

    /// <summary>When it can first start.</summary>
    public long? ReadyMicroseconds { get; init; }

    /// <summary>For a driver who was sent while busy, when that ride was reported to end.</summary>
    public long? FreeMicroseconds { get; init; }

    /// <summary>For a scheduled ride, the time that it is booked for.</summary>
    public long? BookedMicroseconds { get; init; }

    /// <summary>How long a driver lives after it was last heard from.</summary>
    public long TimeToLiveMicroseconds { get; init; }

    /// <summary>When its latest GPS fix was taken. Null if it has sent none.</summary>
    public long? LastFixMicroseconds { get; init; }

    /// <summary>
    /// Where it last truly was, if that is known. The location of a driver who is not ready yet is another place: the
    /// one where it will be free.
    /// </summary>
    public Position? Position { get; init; }

    /// <summary>Its latest fix, if that was too far away to be believed until another bears it out.</summary>
    public Position? Jump { get; init; }

    /// <summary>The latest that a driver was given.</summary>
    public Advice? Advice { get; init; }

    /// <summary>Phones give -1 or NaN when they do not know, and some give 360 for north.</summary>
    public static float? ToHeading(double? degrees) => degrees is >= 0 and <= 360 ? (float)degrees % 360 : null;

    public double MinutesUntilReady(long timeMicroseconds) =>
        ReadyMicroseconds is { } ready && ready > timeMicroseconds
            ? MarketClock.ToMinutes(ready - timeMicroseconds)
            : 0;

    public bool IsStale(MapSettings map, long timeMicroseconds) =>
        LastFixMicroseconds is { } lastFix && timeMicroseconds - lastFix >= map.StaleAfterSeconds * 1e6;

    /// <summary>Without its tags and those whom it avoids, which only a search for a partner needs.</summary>
    public MapDetails WithoutLists() =>
        Tags.Items.IsEmpty && Avoid.Items.IsEmpty ? this : this with { Tags = TextSet.Empty, Avoid = TextSet.Empty };

    internal long NotBeforeReady(long timeMicroseconds) =>
        Math.Max(timeMicroseconds, ReadyMicroseconds ?? timeMicroseconds);

    /// <param name="happened">When its ready time was given.</param>
    internal MapDetails BookedIfLater(Side side, long happened)
    {
        var isBooking = side == Side.Left && !IsOrder && ReadyMicroseconds >= happened + ShortestBookingMicroseconds;
        return this with { BookedMicroseconds = isBooking ? ReadyMicroseconds : null };
    }

    internal MapDetails InLot(LotStay? stay) => stay == Lot ? this : this with { Lot = stay };

    internal bool IsSameRideAs(MapDetails other)
    {
        var areBothPresent = BookedMicroseconds is null && other.BookedMicroseconds is null;
        var apart = ReadyMicroseconds - other.ReadyMicroseconds;
        return (areBothPresent || apart is >= -SameTimeMicroseconds and <= SameTimeMicroseconds)
            && Tags == other.Tags
            && IsSamePlace(Location, other.Location)
            && IsSamePlace(Trip.Destination, other.Trip.Destination);
    }

    private static bool IsSamePlace(Place? one, Place? other) =>
        one is null || other is null ? one == other : one.Value.KmTo(other.Value) <= SamePlaceKm;
}

/// <summary>Where somebody was, and when.</summary>
public sealed record Position(Place Place, long TimeMicroseconds)
{
    private const double TopSpeedKmPerHour = 200;
    private const double GpsErrorKm = 2;

    public bool CanReach(Position later)
    {
        var hours = Math.Abs(MarketClock.ToMinutes(later.TimeMicroseconds - TimeMicroseconds)) / 60;
        return Place.KmTo(later.Place) <= GpsErrorKm + (TopSpeedKmPerHour * hours);
    }
}

/// <summary>Where a rider is going. What is not known is estimated from the market's recent trips.</summary>
/// <param name="Value">The fare.</param>
public sealed record Trip(Place? Destination, double? Value, long? DurationMicroseconds)
{
    public const double LongestKm = 1000;

    /// <summary>What is wrong with a longer trip, worded to follow the name of its destination.</summary>
    public const string TooLong =
        "is over 1,000 km from the pickup. Are latitude and longitude swapped? Check their order in both places";

    public static readonly Trip Unknown = new(null, null, null);

    public bool IsTooLongFrom(Place pickup) => Destination?.KmTo(pickup) > LongestKm;

    internal Trip Over(Trip earlier) =>
        new(
            Destination ?? earlier.Destination,
            Value ?? earlier.Value,
            DurationMicroseconds ?? earlier.DurationMicroseconds
        );
}

/// <summary>What a move in a map market changes. Null leaves a part as it is.</summary>
public sealed record MapChange(Place? Location, Trip? Trip = null, long? ReadyMicroseconds = null)
{
    /// <summary>It goes with the location, and null means that it is not known there.</summary>
    public float? HeadingDegrees { get; init; }

    /// <summary>A driver's. One with no stops empties the run.</summary>
    public Run? Run { get; init; }

    /// <summary>A driver's.</summary>
    public long? ShiftEndMicroseconds { get; init; }

    /// <summary>A rider's.</summary>
    public TextSet? Needs { get; init; }

    /// <summary>A driver's.</summary>
    public TextSet? Offers { get; init; }

    /// <summary>Whichever of the two it gives.</summary>
    public TextSet? Tags => Needs is { Items.IsEmpty: false } ? Needs : Offers ?? Needs;

    /// <summary>It may also repeat the job's tags, as some apps do with each fix.</summary>
    public bool IsOnlyLocation =>
        this is { Location: not null, Trip: null, ReadyMicroseconds: null, Run: null, ShiftEndMicroseconds: null };

    public bool ChangesTagsOf(MapDetails? job) => Tags is not null && Tags != job?.Tags;
}

/// <summary>A few texts, in no order. Two sets with the same texts are equal.</summary>
public sealed record TextSet
{
    public static readonly TextSet Empty = new([]);

    private TextSet(ImmutableArray<string> items)
    {
        Items = items;
        Bytes = Sizes.OfList(items);
    }

    /// <summary>Sorted.</summary>
    public ImmutableArray<string> Items { get; }

    /// <summary>See <see cref="Sizes"/>.</summary>
    internal int Bytes { get; }

    public static TextSet Of(params IReadOnlyCollection<string> texts) =>
        texts.Count == 0 ? Empty : new TextSet([.. texts.Distinct().Order(StringComparer.Ordinal)]);

    public bool Contains(string text) => Items.Length > 0 && Items.BinarySearch(text, StringComparer.Ordinal) >= 0;

    public bool IsSubsetOf(TextSet other)
    {
        foreach (var item in Items)
        {
            if (!other.Contains(item))
            {
                return false;
            }
        }

        return true;
    }

    public bool Equals(TextSet? other) =>
        ReferenceEquals(this, other) || (other is not null && Items.SequenceEqual(other.Items));

    public override int GetHashCode() => Items.Aggregate(0, HashCode.Combine);
}
