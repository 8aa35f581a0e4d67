using System.Text;
using Google.Protobuf;
using MatchEngine.Server.Ingress.Kafka;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Protocol;

namespace MatchEngine.UnitTests.Server;

public class EventValuesTests
{
    private static readonly V1.Event Arrival = Events.Arrive("r1", "rider-n");

    [Theory]
    [InlineData("")]
    [InlineData("00 00000007 00")]
    [InlineData("00 00000007 04 02 00")]
    [InlineData("01 00112233445566778899aabbccddeeff 00")]
    public void Protobuf_is_read_bare_or_in_a_schema_registry_frame(string frame) =>
        Assert.Equal(
            Arrival,
            Decode([
                .. Convert.FromHexString(frame.Replace(" ", "", StringComparison.Ordinal)),
                .. Arrival.ToByteArray(),
            ])
        );

    [Theory]
    [InlineData("""{"jobId": "r1", "arrival": {"classId": "rider-n"}}""")]
    [InlineData("\n{\"job_id\": \"r1\", \"arrival\": {\"class_id\": \"rider-n\"}}\n")]
    [InlineData("\uFEFF {\"jobId\": \"r1\", \"arrival\": {\"classId\": \"rider-n\"}}")]
    [InlineData("\0\0\0\0\u0007{\"jobId\": \"r1\", \"arrival\": {\"classId\": \"rider-n\"}}")]
    [InlineData("\u00010123456789abcdef{\"jobId\": \"r1\", \"arrival\": {\"classId\": \"rider-n\"}}")]
    public void Json_is_read(string json) => Assert.Equal(Arrival, Decode(Encoding.UTF8.GetBytes(json)));

    [Fact]
    public void Protobuf_that_starts_like_json_is_read_as_protobuf()
    {
        foreach (var length in Enumerable.Range(1, 256))
        {
            var message = Events.Abandon(new string('{', length));
            Assert.Equal(message, Decode(message.ToByteArray()));
        }
    }

    [Fact]
    public void A_damaged_value_is_read_or_refused_and_never_crashes_the_consumer()
    {
        var random = new Random(1);
        var checks = new ClassEventChecks(TestMarkets.Town());
        var refused = 0;
        var timed = Events.Arrive("r1", "rider-n").At(DateTimeOffset.UnixEpoch.AddDays(1.234567));
        byte[][] sound =
        [
            KafkaFormat.Json.Encode(timed),
            timed.ToByteArray(),
            [0, 0, 0, 0, 1, 0, .. timed.ToByteArray()],
        ];
        for (var trial = 0; trial < 15_000; trial++)
        {
            var value = sound[trial % sound.Length][..^(random.Next(2) * random.Next(20))];
            value[random.Next(value.Length)] = (byte)random.Next(random.Next(2) == 0 ? 128 : 256);
            var error = Record.Exception(() => checks.Check(Decode(value)));

            Assert.True(error is null or RefusalException, $"{Convert.ToHexString(value)}: {error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 5000, 14_900);
    }

    private static V1.Event Decode(byte[] value) =>
        new SourcedEvent { Bytes = EventValues.ToBareProtobuf(value) }.Parse();
}
