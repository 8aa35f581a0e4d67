using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using MatchEngine.Core.Markets;

namespace MatchEngine.Formats;

/// <summary>
/// Writes a market's JSON with one class or activity a line, so that a person can read it and a diff stays small.
/// <see cref="Utf8JsonWriter"/> has no such layout. A field that is null is left out.
/// </summary>
internal static class MarketJsonWriter
{
    public static string Write(ClassMarket market, int formatVersion) =>
        Document(
            Field("formatVersion", formatVersion),
            Field("name", market.Name),
            Field("notes", market.Notes),
            Field("timeUnitSeconds", market.TimeUnitSeconds),
            Field("discountRate", market.DiscountRate),
            FieldUnlessDefault("scale", market.Scale, 1),
            FieldUnlessDefault("holdSeconds", market.HoldSeconds, Market.DefaultHoldSeconds),
            FieldUnlessDefault("serviceFloor", market.ServiceFloor, ClassMarket.DefaultServiceFloor),
            ListField("classes", market.Classes.Select(WriteClass)),
            ListField("activities", market.Activities.Select(activity => WriteActivity(market, activity)))
        );

    public static string Document(params string?[] fields) =>
        "{\n  " + string.Join(",\n  ", fields.OfType<string>()) + "\n}\n";

    public static string? Field(string name, double? number) =>
        number is null ? null : $"\"{name}\": {number.Value.ToString(CultureInfo.InvariantCulture)}";

    public static string? Field(string name, string? text) =>
        text is null
            ? null
            : $"\"{name}\": \"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    private static string WriteClass(JobClass jobClass) =>
        OneLineObject(
            Field("id", jobClass.Id),
            Field("side", jobClass.Side == Side.Left ? "left" : "right"),
            Field("arrivalRate", jobClass.ArrivalRate),
            Field("holdingCost", jobClass.HoldingCost),
            Field("abandonmentRate", jobClass.AbandonmentRate),
            Field("abandonmentCost", jobClass.AbandonmentCost),
            Field("timeToLiveSeconds", jobClass.TimeToLiveSeconds),
            Field("longestWaitSeconds", jobClass.LongestWaitSeconds)
        );

    private static string WriteActivity(ClassMarket market, Activity activity) =>
        OneLineObject(
            Field("left", market.Classes[activity.Left].Id),
            Field("right", market.Classes[activity.Right].Id),
            Field("value", activity.Value)
        );

    public static string OneLineObject(params string?[] fields) =>
        "{" + string.Join(", ", fields.OfType<string>()) + "}";

    private static string? FieldUnlessDefault(string name, double number, double usual) =>
        number == usual ? null : Field(name, number);

    public static string ListField(string name, IEnumerable<string> items) =>
        $"\"{name}\": [\n    " + string.Join(",\n    ", items) + "\n  ]";
}
