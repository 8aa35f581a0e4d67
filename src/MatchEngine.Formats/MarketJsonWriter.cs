using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using MatchEngine.Core.Markets;

namespace MatchEngine.Formats;

/// <summary>
/// Writes a market's JSON with one class or activity a line, so that a person can read it and a diff stays small.
/// <see cref="Utf8JsonWriter"/> has no such layout.
/// </summary>
internal static class MarketJsonWriter
{
    public static string Write(ClassMarket market, int formatVersion)
    {
        List<string> fields = [Field("formatVersion", formatVersion), Field("name", market.Name)];
        if (market.Notes is not null)
        {
            fields.Add(Field("notes", market.Notes));
        }

        fields.Add(Field("timeUnitSeconds", market.TimeUnitSeconds));
        fields.Add(Field("discountRate", market.DiscountRate));
        if (market.Scale != 1)
        {
            fields.Add(Field("scale", market.Scale));
        }

        if (market.HoldSeconds != Market.DefaultHoldSeconds)
        {
            fields.Add(Field("holdSeconds", market.HoldSeconds));
        }

        if (market.ServiceFloor != ClassMarket.DefaultServiceFloor)
        {
            fields.Add(Field("serviceFloor", market.ServiceFloor));
        }

        fields.Add(ListField("classes", market.Classes.Select(WriteClass)));
        fields.Add(ListField("activities", market.Activities.Select(activity => WriteActivity(market, activity))));
        return Document(fields);
    }

    public static string Document(IEnumerable<string> fields) => "{\n  " + string.Join(",\n  ", fields) + "\n}\n";

    private static string WriteClass(JobClass jobClass)
    {
        List<string> fields =
        [
            Field("id", jobClass.Id),
            Field("side", jobClass.Side == Side.Left ? "left" : "right"),
            Field("arrivalRate", jobClass.ArrivalRate),
            Field("holdingCost", jobClass.HoldingCost),
            Field("abandonmentRate", jobClass.AbandonmentRate),
            Field("abandonmentCost", jobClass.AbandonmentCost),
        ];
        if (jobClass.TimeToLiveSeconds is not null)
        {
            fields.Add(Field("timeToLiveSeconds", jobClass.TimeToLiveSeconds.Value));
        }

        if (jobClass.LongestWaitSeconds is not null)
        {
            fields.Add(Field("longestWaitSeconds", jobClass.LongestWaitSeconds.Value));
        }

        return OneLineObject(fields);
    }

    private static string WriteActivity(ClassMarket market, Activity activity) =>
        OneLineObject(
            Field("left", market.Classes[activity.Left].Id),
            Field("right", market.Classes[activity.Right].Id),
            Field("value", activity.Value)
        );

    private static string OneLineObject(params IEnumerable<string> fields) => "{" + string.Join(", ", fields) + "}";

    public static string Field(string name, double number) =>
        $"\"{name}\": {number.ToString(CultureInfo.InvariantCulture)}";

    public static string Field(string name, string text) =>
        $"\"{name}\": \"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    private static string ListField(string name, IEnumerable<string> items) =>
        $"\"{name}\": [\n    " + string.Join(",\n    ", items) + "\n  ]";
}
