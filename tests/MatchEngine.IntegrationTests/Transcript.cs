using System.Net.Http.Json;
using System.Text;
using System.Text.Json.Nodes;
using Confluent.Kafka;
using Google.Protobuf;
using MatchEngine.Harness;
using MatchEngine.V1;

namespace MatchEngine.IntegrationTests;

/// <summary>
/// Steps that a release was put through, each with the answer that it gave. <c>Released/1/full/README.md</c> lists the
/// kinds of step. This class takes them from outside the engine, and compares the answers.
/// </summary>
internal static class Transcript
{
    /// <summary>Stands for the id of a match that a step made, which differs from run to run.</summary>
    private const string NewMatchId = "(new)";

    /// <summary>A network's prices are sums of 32-bit floats, whose order depends on the processor.</summary>
    private const double Tolerance = 1e-4;

    private static readonly JsonFormatter Formatter = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    public static List<JsonNode> Read(string path)
    {
        var steps = File.ReadLines(path).Select(line => JsonNode.Parse(line)!).ToList();
        Assert.NotEmpty(steps);
        return steps;
    }

    /// <summary>Stands in an answer for a number that a later version has moved on purpose.</summary>
    public static JsonNode Near(double number, double within) =>
        new JsonObject { ["near"] = number, ["within"] = within };

    /// <summary>A later version may add fields to an answer, and may not drop or change one.</summary>
    public static void AssertHolds(JsonNode step, JsonNode? answer)
    {
        AssertHolds(step["answer"]!, answer, $"{step["shows"] ?? step["route"]}: answer");
    }

    /// <summary>Posts the step's body to its route, or gets the route if it has none.</summary>
    public static async Task<JsonNode?> CallAsync(ServeProcess engine, JsonNode step)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, (string)step["route"]!);
        if (step["body"] is { } body)
        {
            request.Method = HttpMethod.Post;
            request.Content = JsonContent.Create(body);
        }

        using var response = await engine.Http.SendAsync(request);
        return await response.Content.ReadFromJsonAsync<JsonNode>();
    }

    /// <summary>The updates from the step's sequence to the market's latest.</summary>
    public static async Task<JsonNode> WatchAsync(ServeProcess engine, JsonNode step)
    {
        var from = (long)step["from"]!;
        var last = (await engine.StatusAsync(MarketOf(step))).LastSequence;
        using var limit = new CancellationTokenSource(Wait.Limit);
        var updates = new JsonArray();
        await foreach (var update in engine.Client.WatchAsync(MarketOf(step), from, limit.Token))
        {
            updates.Add(JsonNode.Parse(Formatter.Format(update)));
            if (update.Sequence >= last)
            {
                break;
            }
        }

        return updates;
    }

    /// <summary>The lines of the exported log, but for those of the filler job, whose number varies.</summary>
    public static async Task<JsonNode> ExportAsync(TestStore store, JsonNode step)
    {
        var path = store.Folder[$"{MarketOf(step)}.csv"];
        var export = await RunningProgram.RunAsync(
            "matchengine",
            ["export", "--market", MarketOf(step), "--out", path, .. store.Options]
        );
        export.Succeeded();
        var lines = File.ReadLines(path).Where(line => !line.Contains("filler", StringComparison.Ordinal));
        return new JsonArray([.. lines.Select(line => JsonValue.Create(line))]);
    }

    /// <summary>Writes the step's events to an empty partition, and waits until the last has taken effect.</summary>
    public static async Task<JsonNode?> ProduceAsync(ServeProcess engine, TestKafka kafka, JsonNode step)
    {
        var timestamp = new Timestamp((long)step["timestamp"]!, TimestampType.CreateTime);
        var events = step["events"]!.AsArray();
        var records = events.Select(value => new Message<byte[]?, byte[]?>
        {
            Key = "town"u8.ToArray(),
            Value = Encoding.UTF8.GetBytes(value!.ToJsonString()),
            Timestamp = timestamp,
        });
        kafka.Produce((int)step["partition"]!, records);

        var route = $"/v1/markets/town/jobs/{events[^1]!["jobId"]}";
        await Wait.UntilAsync(async () => (await engine.Http.GetAsync(route)).IsSuccessStatusCode, route);
        return await engine.Http.GetFromJsonAsync<JsonNode>(route);
    }

    /// <summary>The sequences on the matches topic, once it has the market's latest update. A kill may repeat some.</summary>
    public static async Task<JsonNode> ReadPublishedAsync(ServeProcess engine, TestKafka kafka)
    {
        var last = (await engine.StatusAsync()).LastSequence;
        var records = await kafka.ReadAsync(kafka.MatchesTopic, read =>
            read.Exists(record => Update.Parser.ParseFrom(record.Value).Sequence == last)
        );
        var published = records.Select(record => Update.Parser.ParseFrom(record.Value)).Distinct().ToList();
        Assert.Equal(await engine.UpdatesAsync(published[0].Sequence, last - published[0].Sequence + 1), published);
        return new JsonArray([.. published.Select(update => JsonValue.Create(update.Sequence))]);
    }

    private static string MarketOf(JsonNode step) => (string?)step["market"] ?? "town";

    private static void AssertHolds(JsonNode expected, JsonNode? actual, string where)
    {
        if (expected is JsonObject fields && actual is JsonObject)
        {
            foreach (var (name, field) in fields)
            {
                // What a market's status gave as its time has a new name, as the changelog says.
                var isRenamed = name == "time" && actual["lastChangeTime"] is not null;
                AssertHolds(field!, actual[isRenamed ? "lastChangeTime" : name], $"{where}.{name}");
            }
        }
        else if (expected is JsonArray items && actual is JsonArray found && items.Count == found.Count)
        {
            foreach (var (index, item) in items.Index())
            {
                AssertHolds(item!, found[index], $"{where}[{index}]");
            }
        }
        else if (!IsSame(expected, actual))
        {
            Assert.Fail($"{where} was {expected.ToJsonString()}, and is {actual?.ToJsonString() ?? "missing"}");
        }
    }

    private static bool IsSame(JsonNode expected, JsonNode? actual)
    {
        if (expected is JsonObject range && range["near"] is { } near && actual is JsonValue moved)
        {
            return Math.Abs((double)near - (double)moved) <= (double)range["within"]!;
        }

        if (expected is JsonValue wanted && actual is JsonValue found)
        {
            if (wanted.TryGetValue(out string? text) && text == NewMatchId)
            {
                return found.ToString().Length > 0;
            }

            if (wanted.TryGetValue(out double number) && found.TryGetValue(out double foundNumber))
            {
                return Math.Abs(number - foundNumber) <= Tolerance * Math.Max(1, Math.Abs(number));
            }
        }

        return JsonNode.DeepEquals(expected, actual);
    }
}
