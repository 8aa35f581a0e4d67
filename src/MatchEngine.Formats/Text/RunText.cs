using System.Text.Json;
using System.Text.Json.Nodes;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using NodaTime;

namespace MatchEngine.Formats.Text;

/// <summary>A run in one cell: the JSON list of its stops, as the API takes it. No message quotes a place.</summary>
internal static class RunText
{
    private const string Pickup = "STOP_KIND_PICKUP";
    private const string Dropoff = "STOP_KIND_DROPOFF";

    private static readonly string[] FieldNames = ["jobId", "kind", "location", "readyTime", "deadline", "load"];

    /// <param name="zone">That of a time with no offset.</param>
    /// <exception cref="FormatException">Its message says what is wrong, worded to follow the cell's name.</exception>
    public static Run Parse(string text, DateTimeZone? zone)
    {
        try
        {
            using var document = JsonDocument.Parse(text);
            var stops = document.RootElement.EnumerateArray().Select((stop, index) => ToStop(stop, index + 1, zone));
            return WithSharedLoads([.. stops]);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new FormatException("must be a JSON list of stops, each an object as the API takes it", error);
        }
    }

    public static string Format(Run run) => new JsonArray([.. run.Stops.Select(ToJson)]).ToJsonString();

    private static JsonObject ToJson(RunStop stop)
    {
        var json = new JsonObject
        {
            ["jobId"] = stop.JobId,
            ["kind"] = stop.Kind == StopKind.Pickup ? Pickup : Dropoff,
            ["location"] = new JsonObject
            {
                ["latitude"] = stop.Location.Latitude,
                ["longitude"] = stop.Location.Longitude,
            },
        };
        if (stop.ReadyMicroseconds is { } ready)
        {
            json["readyTime"] = UnixTime.Format(ready);
        }

        if (stop.DeadlineMicroseconds is { } deadline)
        {
            json["deadline"] = UnixTime.Format(deadline);
        }

        if (stop.Load != Cargo.Usual.Load)
        {
            json["load"] = stop.Load;
        }

        return json;
    }

    /// <summary>As in the API, a load that is given on one of an order's stops holds for both.</summary>
    private static Run WithSharedLoads((RunStop Stop, int? Load)[] stops) =>
        new([
            .. stops.Select(own =>
                own.Stop with
                {
                    Load = own.Load
                        ?? stops.Where(other => other.Stop.JobId == own.Stop.JobId).Max(other => other.Load)
                        ?? Cargo.Usual.Load,
                }
            ),
        ]);

    private static (RunStop Stop, int? Load) ToStop(JsonElement json, int number, DateTimeZone? zone)
    {
        var names = FieldNames.Select(Spelling.Normalize);
        if (json.EnumerateObject().Any(field => !names.Contains(Spelling.Normalize(field.Name))))
        {
            throw Wrong($"has a field that is none of {string.Join(", ", FieldNames)}");
        }

        var jobId = Find(json, "jobId")?.ToString() ?? throw Wrong("has no jobId");
        var kind = Spelling.Normalize(Find(json, "kind")?.ToString() ?? "") switch
        {
            "STOPKINDPICKUP" or "PICKUP" => StopKind.Pickup,
            "STOPKINDDROPOFF" or "DROPOFF" => StopKind.Dropoff,
            _ => throw Wrong($"needs a kind of {Pickup} or {Dropoff}"),
        };
        var stop = new RunStop(jobId, kind, new Place(Degrees("latitude"), Degrees("longitude")))
        {
            ReadyMicroseconds = Time("readyTime"),
            DeadlineMicroseconds = Time("deadline"),
        };
        return (stop, Load());

        double Degrees(string name) =>
            Find(json, "location") is { ValueKind: JsonValueKind.Object } location
            && Find(location, name) is { ValueKind: JsonValueKind.Number } degrees
                ? degrees.GetDouble()
                : throw Wrong($"needs a location with a {name}, as a number");

        long? Time(string name) =>
            Find(json, name) is { } time
                ? UnixTime.Parse(time.ToString(), order: null, zone)
                    ?? throw Wrong($"has a {name} that is no time, such as 2026-01-01T18:30:00Z")
                : null;

        int? Load() =>
            Find(json, "load") switch
            {
                null => null,
                { ValueKind: JsonValueKind.Number } load when load.TryGetInt32(out var whole) => whole,
                _ => throw Wrong("has a load that is no whole number"),
            };

        FormatException Wrong(string problem) => new($"is wrong: its stop {number} {problem}");
    }

    private static JsonElement? Find(JsonElement json, string name) =>
        json.EnumerateObject()
            .Where(field => Spelling.Normalize(field.Name) == Spelling.Normalize(name))
            .Select(field => (JsonElement?)field.Value)
            .FirstOrDefault(value => value!.Value.ValueKind != JsonValueKind.Null);
}
