using System.Collections;
using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Google.Protobuf.WellKnownTypes;
using MatchEngine.Harness;
using MatchEngine.Server.Ingress.Kafka;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Fixtures.RunEvents;

namespace MatchEngine.IntegrationTests;

/// <summary>Each form that protobuf's JSON allows for a message is read as that message.</summary>
public class JsonFormsTests
{
    private readonly Random _random = new(7);

    [Fact]
    public void Every_field_of_every_request_is_read_in_each_form()
    {
        foreach (var type in MatchEngineService.Descriptor.Methods.Select(method => method.InputType))
        {
            for (var trial = 0; trial < 100; trial++)
            {
                var message = AnyMessage(type);

                Assert.Equal(message, JsonMessageReader.Read(Encoding.UTF8.GetBytes($"{AnyForm(message)}"), type));
                Assert.Equal(message, JsonMessageReader.Read(Encoding.UTF8.GetBytes($"{message}"), type));
            }
        }
    }

    /// <summary>A request id may be used again only with the same events, so gRPC shows what HTTP has read.</summary>
    [Fact]
    public async Task Http_and_kafka_take_the_same_forms_and_refuse_others_in_the_same_words()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var engine = await ServeProcess.StartAsync([
            "--market",
            Repository.PathOf("examples/delivery.json"),
            .. store.Options,
        ]);
        for (var trial = 0; trial < 60; trial++)
        {
            var request = Events.Request(EventsOfDelivery(trial)).WithId($"q{trial}");
            request.Market = "meals";

            var answer = await PostAsync(engine, "decide", $"{AnyForm(request)}");

            Assert.Equal(await engine.Client.DecideAsync(request), DecideResponse.Parser.ParseJson(answer));
            Assert.All(request.Events, message => Assert.Equal(message, FromKafka($"{AnyForm(message)}")));
        }

        var quote = new QuoteRequest
        {
            Location = Km(0),
            Trip = new Trip { Destination = Km(2) },
            Load = 2,
        };
        Assert.InRange(
            QuoteResponse.Parser.ParseJson(await PostAsync(engine, "quote", $"{AnyForm(quote)}")).TripMeters,
            1900,
            2100
        );
        Assert.Contains(
            "MODE_MANUAL",
            await PostAsync(engine, "setMode", $"{AnyForm(new SetModeRequest { Mode = Mode.Manual })}"),
            StringComparison.Ordinal
        );

        (string Json, string Cause)[] wrong =
        [
            ("""{"arrival": {"needs": ["xl", null]}}""", "arrival.needs[1] must be a text"),
            ("""{"arrival": {"load": 1.5}}""", "arrival.load must be a whole number"),
            ("""{"arrival": {"load": "3000000000"}}""", "arrival.load must be a whole number"),
            ("""{"move": {"location": {"latitude": " 40"}}}""", "move.location.latitude must be a number"),
            ("""{"move": {"heading": 1e999}}""", "move.heading must be a number"),
            ("""{"move": {"run": {"stops": [{}, {"kind": "up"}]}}}""", "move.run.stops[1].kind must be one of"),
            ("""{"move": {"shift_end": "2026-02-30T00:00:00Z"}}""", "move.shiftEnd must be a time"),
            ("""{"jobId": "\ud800"}""", "jobId must be a text"),
            ("""{"move": {}, "tick": {}}""", "tick cannot go with move"),
            ("""{"move": {"speed": null}}""", "move.speed'"),
        ];
        foreach (var (json, cause) in wrong)
        {
            var overHttp = JsonNode.Parse(await PostAsync(engine, "decide", $$"""{"events": [{{json}}]}"""))![
                "message"
            ];
            var inKafka = Assert.Throws<RefusalException>(() => FromKafka(json)).Message;

            Assert.Contains(cause, inKafka, StringComparison.Ordinal);
            Assert.Equal(inKafka, $"{overHttp}".Replace("events[0].", "", StringComparison.Ordinal));
        }
    }

    private static Event FromKafka(string json) =>
        Event.Parser.ParseFrom(EventValues.ToBareProtobuf(Encoding.UTF8.GetBytes(json)));

    private static async Task<string> PostAsync(ServeProcess engine, string call, string json)
    {
        using var body = new StringContent(json, Encoding.UTF8, "application/json");
        using var response = await engine.Http.PostAsync($"/v1/markets/meals:{call}", body);
        return await response.Content.ReadAsStringAsync();
    }

    private Event[] EventsOfDelivery(int trial)
    {
        var later = DateTimeOffset.UtcNow.AddHours(1).ToTimestamp();
        var courier = Driver($"c{trial}", _random.NextDouble()).WithRun(StopsOf($"x{trial}")).Living(90.5);
        courier.Arrival.MergeFrom(
            new Arrival
            {
                Offers = { "bag" },
                Capacity = 4,
                ShiftEnd = later,
                PaceFactor = 1.5,
                Heading = 0,
            }
        );
        courier.Origin = new Origin { SourceId = "app", Position = long.MaxValue - 100 + trial };
        var order = Rider($"o{trial}", _random.NextDouble());
        order.Arrival.MergeFrom(new Arrival { Load = 2, Deadline = later });
        return
        [
            courier,
            order,
            Fix(courier.JobId, 0),
            NewRun(courier.JobId),
            Events.Decline(order.JobId, leave: true),
            Tick(),
        ];
    }

    private T Any<T>(params T[] choices) => choices[_random.Next(choices.Length)];

    private IMessage AnyMessage(MessageDescriptor type)
    {
        var message = type.Parser.ParseFrom(ByteString.Empty);
        foreach (var field in type.Fields.InDeclarationOrder().Where(_ => _random.Next(3) == 0))
        {
            if (field.IsMap)
            {
                ((IDictionary)field.Accessor.GetValue(message)).Add("key", AnyValue(field.MessageType.Fields[2]));
            }
            else if (field.IsRepeated)
            {
                ((IList)field.Accessor.GetValue(message)).Add(AnyValue(field));
            }
            else
            {
                field.Accessor.SetValue(message, AnyValue(field));
            }
        }

        return message;
    }

    private object AnyValue(FieldDescriptor field) =>
        field.FieldType switch
        {
            FieldType.String => Any("", "null", "a \"b\"\n", "車🚕"),
            FieldType.Bool => Any(true, false),
            FieldType.Double => Any(0, -1e-300, _random.NextDouble(), double.NaN, double.NegativeInfinity),
            FieldType.Int32 => Any(0, 300, int.MinValue, int.MaxValue),
            FieldType.Int64 => Any(0, 300, long.MinValue, long.MaxValue),
            FieldType.Enum => Any(0, 1, 2, 99),
            FieldType.Bytes => ByteString.CopyFrom(_random.GetItems<byte>([0, 251, 255], _random.Next(6))),
            _ when field.MessageType == Timestamp.Descriptor => new Timestamp
            {
                Seconds = _random.Next(),
                Nanos = Any(0, 5, 500_000_000),
            },
            _ when field.MessageType == Duration.Descriptor => new Duration
            {
                Seconds = _random.Next(),
                Nanos = Any(0, 5, 500_000_000),
            },
            _ => AnyMessage(field.MessageType),
        };

    private JsonObject AnyForm(IMessage message)
    {
        var json = new JsonObject();
        var fields = message.Descriptor.Fields.InDeclarationOrder().ToArray();
        _random.Shuffle(fields);
        foreach (var field in fields)
        {
            var name = Any(field.Name, field.JsonName);
            var value = field.Accessor.GetValue(message);
            var isAbsent = field.HasPresence && !field.Accessor.HasValue(message);
            var mayBeLeftOut =
                isAbsent || (!field.HasPresence && value is "" or 0 or 0L or false or ICollection { Count: 0 });
            if (isAbsent || (mayBeLeftOut && Any(true, false)))
            {
                json[name] = null;
                json.Remove(Any(name, ""));
                continue;
            }

            json[name] = value switch
            {
                IDictionary map => new JsonObject(
                    map.Keys.Cast<string>()
                        .Select(key => KeyValuePair.Create(key, (JsonNode?)AnyForm(map[key]!, field)))
                ),
                IList list => new JsonArray([.. list.Cast<object>().Select(item => AnyForm(item, field))]),
                _ => AnyForm(value, field),
            };
        }

        return json;
    }

    private JsonNode AnyForm(object value, FieldDescriptor field) =>
        value switch
        {
            Timestamp time => Any(
                JsonNode.Parse($"{time}")!,
                time.Nanos % 100 == 0
                    ? time.ToDateTimeOffset().ToOffset(TimeSpan.FromHours(5.5)).ToString("O")
                    : JsonNode.Parse($"{time}")!
            ),
            Duration duration => JsonNode.Parse($"{duration}")!,
            IMessage message => AnyForm(message),
            ByteString bytes => Any(bytes.ToBase64(), System.Buffers.Text.Base64Url.EncodeToString(bytes.Span)),
            System.Enum => Any<JsonNode>(
                (int)value,
                field.EnumType.FindValueByNumber((int)value)?.Name ?? $"{(int)value}"
            ),
            double number when !double.IsFinite(number) => number.ToString(CultureInfo.InvariantCulture),
            double number => AnyNumber(number.ToString(Any("R", "E16"), CultureInfo.InvariantCulture)),
            int or long => AnyNumber(FormattableString.Invariant($"{value}{Any("", ".0", "e0")}")),
            _ => JsonSerializer.SerializeToNode(value)!,
        };

    private JsonNode AnyNumber(string text) => Any(JsonNode.Parse(text)!, text);
}
