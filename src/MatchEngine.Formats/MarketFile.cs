using System.Text;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Files;

namespace MatchEngine.Formats;

/// <summary>A market as JSON: the market file, and the copy of it inside a model.</summary>
public static class MarketFile
{
    /// <summary>For a user who brings a map market to a command for classes.</summary>
    public const string AdviceForMap =
        "Use matchengine-train trips to draft a map market and its trip file, "
        + "and matchengine-train retrain to train the model of one that runs.";

    private const int NewestFormatVersion = 2;

    /// <summary>
    /// Version 2 added map markets alone, so the first release still reads the class markets that we write.
    /// </summary>
    private const int ClassFormatVersion = 1;

    public static Market Read(string path)
    {
        var market = Parse(TextFile.Read(path), path);
        return market.WithRoadsPath(RoadsPaths.AsReadFrom(path, market.RoadsPath));
    }

    /// <summary>For a command that has no meaning on a map.</summary>
    public static ClassMarket ReadClassMarket(string path) => ParseClassMarket(TextFile.Read(path), path);

    public static ClassMarket ParseClassMarket(string json, string source) =>
        Expect<ClassMarket>(
            Parse(json, source),
            $"{source} is a map market, and this command needs a market of classes. {AdviceForMap}"
        );

    /// <summary>For a command that needs places.</summary>
    public static MapMarket ReadMapMarket(string path) =>
        Expect<MapMarket>(
            Read(path),
            $"{path} is a market of classes, and this needs a map market. "
                + "For classes, train a model with matchengine-train prices and give that."
        );

    /// <param name="source">What to call the text in a message.</param>
    public static Market Parse(string json, string source) =>
        JsonFields.Read(json, source, "a market", NewestFormatVersion, ToMarket);

    public static void Write(string path, Market market)
    {
        var json = ToJson(market.WithRoadsPath(RoadsPaths.AsWrittenTo(path, market.RoadsPath)));
        UserFile.Save(path, stream => stream.Write(Encoding.UTF8.GetBytes(json)));
    }

    public static string ToJson(Market market) =>
        market switch
        {
            MapMarket onMap => MapMarketJson.Write(onMap),
            ClassMarket ofClasses => MarketJsonWriter.Write(ofClasses, ClassFormatVersion),
            _ => throw new ArgumentOutOfRangeException(nameof(market)),
        };

    private static T Expect<T>(Market market, string problem)
        where T : Market => market as T ?? throw new BadInputException(problem);

    private static Market ToMarket(JsonFields root)
    {
        var kind = root.Has("kind") ? root.Text("kind") : "class";
        return kind.Trim().ToUpperInvariant() switch
        {
            "MAP" => MapMarketJson.Read(root),
            "CLASS" when !root.Has("minutesPerKm") => ToClassMarket(root),
            "CLASS" => throw root.Error("kind", "must be 'map' in a market that has minutesPerKm"),
            _ => throw root.Error("kind", $"is {Identifier.Quote(kind)}, and must be 'map' or 'class'"),
        };
    }

    private static ClassMarket ToClassMarket(JsonFields root)
    {
        root.AllowOnly(
            "formatVersion",
            "$schema",
            "kind",
            "name",
            "notes",
            "timeUnitSeconds",
            "discountRate",
            "scale",
            "holdSeconds",
            "serviceFloor",
            "classes",
            "activities"
        );
        var classes = root.Objects("classes").Select(ToClass).ToList();
        var name = root.Text("name");
        var timeUnitSeconds = root.Number("timeUnitSeconds");
        var discountRate = root.Number("discountRate");
        var scale = root.OptionalNumber("scale") ?? 1;
        var holdSeconds = root.OptionalNumber("holdSeconds") ?? Market.DefaultHoldSeconds;
        var serviceFloor = root.OptionalNumber("serviceFloor") ?? ClassMarket.DefaultServiceFloor;

        // The classes are checked first, since a fault such as an id given twice also breaks the activities.
        var classesOnly = new ClassMarket(name, timeUnitSeconds, discountRate, scale, classes, activities: []);
        var activities = root.Objects("activities").Select(fields => ToActivity(fields, classesOnly));
        return new ClassMarket(
            name,
            timeUnitSeconds,
            discountRate,
            scale,
            classes,
            activities,
            holdSeconds,
            serviceFloor
        )
        {
            Notes = root.Has("notes") ? root.Text("notes") : null,
        };
    }

    private static JobClass ToClass(JsonFields fields)
    {
        fields.AllowOnly(
            "id",
            "side",
            "arrivalRate",
            "holdingCost",
            "abandonmentRate",
            "abandonmentCost",
            "timeToLiveSeconds",
            "longestWaitSeconds"
        );
        var side = ToSide(fields);
        return new JobClass(
            fields.Text("id"),
            side,
            fields.Number("arrivalRate"),
            fields.Number("holdingCost"),
            fields.Number("abandonmentRate"),
            fields.Number("abandonmentCost")
        )
        {
            TimeToLiveSeconds = fields.OptionalNumber("timeToLiveSeconds"),
            LongestWaitSeconds = fields.OptionalNumber("longestWaitSeconds"),
        };
    }

    private static Side ToSide(JsonFields fields)
    {
        var text = fields.Text("side");
        return text.Trim().ToUpperInvariant() switch
        {
            "LEFT" => Side.Left,
            "RIGHT" => Side.Right,
            _ => throw fields.Error("side", $"is {Identifier.Quote(text)}, and must be 'left' or 'right'"),
        };
    }

    private static Activity ToActivity(JsonFields fields, Market market)
    {
        fields.AllowOnly("left", "right", "value");
        var left = FindClass(fields, "left", market);
        var right = FindClass(fields, "right", market);
        return new Activity(left, right, fields.Number("value"));
    }

    private static int FindClass(JsonFields fields, string name, Market market)
    {
        var id = fields.Text(name);
        if (!market.TryFindClass(id, out var jobClass))
        {
            throw fields.Error(name, $"is {Identifier.Quote(id)}, and no class has that id");
        }

        return jobClass;
    }
}
