using System.Globalization;
using MatchEngine.Roads;
using MatchEngine.Roads.Graph;
using OsmSharp.Tags;

namespace MatchEngine.Training.Roads.Import;

internal readonly record struct WayRules(StreetRules Rules, double KmPerHour);

/// <summary>What OpenStreetMap's tags mean for one kind of vehicle.</summary>
internal sealed class ProfileRules(Profile profile)
{
    /// <summary>Traffic keeps up this share of a speed limit.</summary>
    private const double ShareOfLimit = 0.8;

    private static readonly Dictionary<string, Highway> Highways = new()
    {
        ["motorway"] = new(Open(90), Closed(16)),
        ["motorway_link"] = new(Open(50), Closed(16)),
        ["trunk"] = new(Open(70), Open(16)),
        ["trunk_link"] = new(Open(40), Open(16)),
        ["primary"] = new(Open(50), Open(16)),
        ["primary_link"] = new(Open(35), Open(16)),
        ["secondary"] = new(Open(42), Open(16)),
        ["secondary_link"] = new(Open(30), Open(16)),
        ["tertiary"] = new(Open(35), Open(16)),
        ["tertiary_link"] = new(Open(25), Open(16)),
        ["unclassified"] = new(Open(30), Open(16)),
        ["residential"] = new(Open(25), Open(16)),
        ["road"] = new(Open(25), Open(16)),
        ["living_street"] = new(Open(10), Open(12)),
        ["service"] = new(Open(12), Open(12)),
        ["track"] = new(Closed(10), Open(10)),
        ["busway"] = new(Closed(25), Closed(16)),
        ["cycleway"] = new(Closed(10), Open(18)),
        ["path"] = new(Closed(10), Open(12)),
        ["pedestrian"] = new(Closed(10), Closed(8)),
        ["footway"] = new(Closed(10), Closed(8)),
        ["bridleway"] = new(Closed(10), Closed(8)),
    };

    /// <summary>A barrier of any other kind stops a car, unless its own tags let cars through.</summary>
    private static readonly HashSet<string> BarriersThatCarsPass =
    [
        .. "no entrance gate lift_gate swing_gate sliding_gate toll_booth border_control".Split(),
        .. "cattle_grid height_restrictor sally_port arch kerb".Split(),
    ];

    private static readonly HashSet<string> BarriersThatStopBikes =
    [
        .. "wall fence hedge ditch stile turnstile full-height_turnstile kissing_gate".Split(),
    ];

    private enum Access
    {
        No,
        Destination,
        Yes,
    }

    /// <summary>OpenStreetMap's names for the vehicle, from the narrowest to the widest.</summary>
    public string[] Vehicles { get; } =
        profile == Profile.Car ? ["motorcar", "motor_vehicle", "vehicle"] : ["bicycle", "vehicle"];

    /// <summary>Null if the vehicle may not use the way.</summary>
    public WayRules? RulesOfWay(TagsCollectionBase tags)
    {
        var kind = ValueOf(tags, "highway") ?? "";
        if (!Highways.TryGetValue(kind, out var highway) || ValueOf(tags, "area") == "yes")
        {
            return null;
        }

        var usual = profile == Profile.Car ? highway.Car : highway.Bike;
        var isOpen = usual.IsOpen && !IsReservedForOthers(tags);

        // A wide tag such as access=yes does not open a footway to cars, or a motorway to bicycles.
        var access = isOpen ? AccessOf(tags, [.. Vehicles, "access"]) ?? Access.Yes : AccessOf(tags, Vehicles[..^1]);
        var rules = DirectionsOf(tags, kind);
        if (access is null or Access.No || rules == StreetRules.None)
        {
            return null;
        }

        var isForecourt = ValueOf(tags, "service") is "driveway" or "parking_aisle" or "drive-through";
        if (access == Access.Destination || (isForecourt && profile == Profile.Car))
        {
            rules |= StreetRules.NoThroughTraffic;
        }

        if (kind is "motorway" or "motorway_link" || ValueOf(tags, "tunnel") == "yes")
        {
            rules |= StreetRules.NoStopping;
        }

        return new WayRules(rules, Math.Min(usual.KmPerHour, ShareOfLimit * SpeedLimitOf(tags)));
    }

    public bool IsBarrier(TagsCollectionBase tags)
    {
        if (ValueOf(tags, "barrier") is not { } kind)
        {
            return false;
        }

        if (AccessOf(tags, [.. Vehicles, "access"]) is { } access)
        {
            return access == Access.No;
        }

        var stops =
            profile == Profile.Car ? !BarriersThatCarsPass.Contains(kind) : BarriersThatStopBikes.Contains(kind);
        return stops || ValueOf(tags, "locked") == "yes";
    }

    public static string? ValueOf(TagsCollectionBase tags, string key) =>
        tags.TryGetValue(key, out var value) ? value?.Trim() : null;

    /// <summary>The value of the first of these keys that is there.</summary>
    public static string? FirstValueOf(TagsCollectionBase tags, IEnumerable<string> keys) =>
        keys.Select(key => ValueOf(tags, key)).FirstOrDefault(value => value is not null);

    private static Usual Open(double kmPerHour) => new(IsOpen: true, kmPerHour);

    private static Usual Closed(double kmPerHour) => new(IsOpen: false, kmPerHour);

    /// <summary>
    /// By the first of the keys that has a known value. Of a list of values, the most open one counts.
    /// </summary>
    private static Access? AccessOf(TagsCollectionBase tags, IEnumerable<string> keys) =>
        keys.Select(key => ValueOf(tags, key)?.Split(';', StringSplitOptions.TrimEntries).Max(AccessOf))
            .FirstOrDefault(access => access is not null);

    private static Access? AccessOf(string value) =>
        value switch
        {
            "yes" or "designated" or "permissive" or "official" or "public" or "discouraged" => Access.Yes,
            "destination" or "customers" or "delivery" or "residents" => Access.Destination,
            "unknown" or "" => null,
            _ => Access.No,
        };

    /// <summary>In km/h. Infinite if the way gives no number.</summary>
    private static double SpeedLimitOf(TagsCollectionBase tags)
    {
        var text = ValueOf(tags, "maxspeed") ?? "";
        var digits = string.Concat(text.TakeWhile(char.IsAsciiDigit));
        if (!double.TryParse(digits, CultureInfo.InvariantCulture, out var limit) || limit == 0)
        {
            return double.PositiveInfinity;
        }

        return text.EndsWith("mph", StringComparison.Ordinal) ? limit * 1.609344 : limit;
    }

    private bool IsReservedForOthers(TagsCollectionBase tags) =>
        ValueOf(tags, "service") == "emergency_access"
        || (profile == Profile.Bike && ValueOf(tags, "motorroad") == "yes");

    private StreetRules DirectionsOf(TagsCollectionBase tags, string kind)
    {
        var ownOneWay = FirstValueOf(tags, Vehicles.Select(vehicle => $"oneway:{vehicle}"));
        var isImplied = kind == "motorway" || ValueOf(tags, "junction") is "roundabout" or "circular";
        var directions = (ownOneWay ?? ValueOf(tags, "oneway")) switch
        {
            "yes" or "true" or "1" => StreetRules.Forward,
            "-1" or "reverse" => StreetRules.Backward,
            "no" or "false" or "0" or "alternating" => StreetRules.BothWays,

            // Its direction changes with the hour, so neither is safe.
            "reversible" => StreetRules.None,
            _ => isImplied ? StreetRules.Forward : StreetRules.BothWays,
        };
        if (profile == Profile.Bike && ownOneWay is null && HasContraflowLane(tags))
        {
            directions = StreetRules.BothWays;
        }

        if (AccessOf(tags, Vehicles.Append("access").Select(key => $"{key}:forward")) == Access.No)
        {
            directions &= ~StreetRules.Forward;
        }

        if (AccessOf(tags, Vehicles.Append("access").Select(key => $"{key}:backward")) == Access.No)
        {
            directions &= ~StreetRules.Backward;
        }

        return directions;
    }

    private static bool HasContraflowLane(TagsCollectionBase tags) =>
        tags.Any(tag =>
            tag.Key is "cycleway" or "cycleway:left" or "cycleway:right"
            && tag.Value is "opposite" or "opposite_lane" or "opposite_track" or "opposite_share_busway"
        );

    /// <summary>Whether a kind of highway is open where no tag says, and the speed on it.</summary>
    private readonly record struct Usual(bool IsOpen, double KmPerHour);

    private sealed record Highway(Usual Car, Usual Bike);
}
