using Google.Protobuf;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Core.Trials;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.UnitTests.Server;

public sealed class EntryFormatTests
{
    private const string Format1Effects =
        "00070A026A06000163020280010000016D00017201000100026B00016403" + "0000000000000040" + "00000000000000C0";

    private static readonly string[] Texts = ["", "a", "b", "rider-79", "Zürich", "🚕", new('x', 127), new('é', 64)];
    private static readonly long[] Numbers = [0, 1, 127, 128, 1_700_000_000_000_000, long.MaxValue - 1];
    private static readonly long[] Times = [.. Numbers, -1, -62_135_596_800_000_000];

    private readonly Random _random = new(1);

    [Fact]
    public void Every_kind_of_effect_comes_back_as_it_was_written()
    {
        var kinds = typeof(Effect).GetNestedTypes().Where(type => !type.IsAbstract);
        Assert.Equal(kinds.ToHashSet(), [.. DrawOneOfEachKind().Select(effect => effect.GetType())]);
        for (var sequence = 0; sequence < 300; sequence++)
        {
            var effects = DrawOneOfEachKind();
            var entry = new Entry { LastSequence = sequence, Records = { effects.Select(EffectRecords.ToRecord) } };

            var read = StoredFormats.ReadEntry(EntryFormat.Encode(entry));

            Assert.Equal(sequence, read.LastSequence);
            Assert.Equal(effects, read.Effects());
        }
    }

    [Fact]
    public void An_entry_that_is_cut_short_is_refused_as_damaged()
    {
        foreach (var effect in DrawOneOfEachKind())
        {
            var bytes = EntryFormat.Encode(new Entry { Records = { effect.ToRecord() } });

            Assert.All(Enumerable.Range(2, bytes.Length - 2), length => AssertRefused(bytes[..length], "damaged"));
        }
    }

    [Fact]
    public void A_newer_format_is_refused() => AssertRefused(Framed(EntryFormat.Version + 1, [0]), "format version 4");

    [Fact]
    public void Any_flipped_bit_any_first_byte_and_any_other_position_is_damage_and_never_a_newer_version()
    {
        var entry = new Entry { Records = { DrawOneOfEachKind().Take(3).Select(EffectRecords.ToRecord) } };
        var bytes = EntryFormat.Encode(entry);
        for (var bit = 0; bit < 8 * bytes.Length; bit++)
        {
            var flipped = bytes.ToArray();
            flipped[bit / 8] ^= (byte)(1 << (bit % 8));
            AssertRefused(flipped, "damaged");
        }

        Assert.All(Enumerable.Range(0, 256).Except([EntryFormat.Version]), first =>
            AssertRefused([(byte)first, .. bytes[1..]], "damaged")
        );
        AssertRefused(EntryFormat.Encode(entry, place: 1), "the entry at position 0 does not match its checksum");
    }

    [Fact]
    public void Damage_to_a_model_or_to_roads_spares_the_entry_that_holds_them()
    {
        var file = ByteString.CopyFromUtf8("the bytes of a file");
        var writer = new EntryWriter();
        writer.Add(new() { ModelPublished = file });
        writer.Add(
            new()
            {
                RoadsPart = new() { First = true, Part = file },
            }
        );
        var bytes = Frame.Seal(writer.Take(new Entry { LastSequence = 7 }), place: 0);

        var spared = Enumerable
            .Range(0, bytes.Length)
            .Where(index =>
                Frame.IsIntact([.. bytes[..index], (byte)~bytes[index], .. bytes[(index + 1)..]], place: 0)
            );

        Assert.Equal([.. file, .. file], spared.Select(index => bytes[index]));
    }

    /// <summary>The record's one field has the number 99.</summary>
    [Fact]
    public void A_record_of_an_unknown_kind_is_newer_only_under_a_true_checksum()
    {
        AssertRefused(Framed(EntryFormat.Version, [0x12, 3, 0x98, 0x06, 1]), "newer version");
        AssertRefused([2, 0x12, 3, 0x98, 0x06, 1], "damaged");
    }

    [Fact]
    public void An_entry_of_format_1_is_read()
    {
        var entry = StoredFormats.ReadEntry(Format1Entry(Convert.FromHexString(Format1Effects)));

        var match = new Match(1, new("j", "c", 0), new("k", "d", 3), 2, -2, 4, new MatchAuthor("m", "r"));
        Effect[] expected =
        [
            new Effect.Arrived(new WaitingJob("j", "c", Side.Left, Seniority: 2, 5) { ExpiryMicroseconds = 8 }),
            new Effect.Matched(match, "j", MarketClock.Never),
        ];
        Assert.Equal(expected, entry.Effects());
        Assert.Equal(1, entry.LastSequence);
    }

    [Fact]
    public void An_effect_of_format_1_that_is_cut_short_or_of_no_kind_is_refused_as_damaged()
    {
        const int firstEffectBytes = 10;
        var effects = Convert.FromHexString(Format1Effects);
        foreach (var length in Enumerable.Range(1, effects.Length - 1).Where(length => length != firstEffectBytes))
        {
            AssertRefused(Format1Entry(effects[..length]), "damaged");
        }

        AssertRefused(Format1Entry([12, 0, 0, 0]), "damaged");
    }

    internal static byte[] Framed(byte version, byte[] message, long place = 0)
    {
        var bytes = Frame.Create(version, message.Length, [], out var room);
        message.CopyTo(room);
        return Frame.Seal(bytes, place);
    }

    private static byte[] Format1Entry(byte[] effects)
    {
        var entry = new MatchEngine.Server.Journal.Format1.Entry
        {
            Effects = ByteString.CopyFrom(effects),
            LastSequence = 1,
        };
        return [1, .. entry.ToByteArray()];
    }

    private static void AssertRefused(byte[] bytes, string cause)
    {
        var error = Assert.Throws<UnreadableJournalException>(() => StoredFormats.ReadEntry(bytes).Effects().ToList());
        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }

    private Effect[] DrawOneOfEachKind()
    {
        var matchId = new MatchId("run", Number());
        var author = new MatchAuthor(Text(), Text(), Any<Mode>());
        var match = new Match(
            Number(),
            MatchedJob(),
            MatchedJob(),
            _random.NextDouble(),
            -_random.NextDouble(),
            Time(),
            author
        )
        {
            Pickup = Any([
                null,
                new Pickup(Number(), new Party(Text(), Place()), new Party(Text(), Place()))
                {
                    AcceptByMicroseconds = Any<long?>([null, Time()]),
                    CostPerSecond = _random.NextDouble(),
                    DriverCostPerSecond = _random.NextDouble(),
                    ExcessFare = Any([0, 1e9]),
                    DriverHeadingDegrees = Any<float?>([null, 0, 271.5f]),
                },
            ]),
        };
        return
        [
            new Effect.Arrived(Job()),
            new Effect.Returned(
                Job() with
                {
                    Declined = new([new(StepKind.Declined, Time()) { TimedOutOffer = match }]),
                }
            ),
            new Effect.Reported(Time(), Text(), Any<RideStep>(), Time()),
            new Effect.Restored(Time(), Number(), match, Any([true, false])),
            new Effect.Moved(Time(), Text(), Text())
            {
                ReportMicroseconds = Any([WaitingJob.NoReport, Time()]),
                ExpiryMicroseconds = Any<long?>([null, Time()]),
                Map = Any([null, Details()]),
            },
            new Effect.Ticked(Time()),
            new Effect.Abandoned(Time(), Text(), Text(), Number())
            {
                Reason = Any<WaitReason>(),
                Job = Any([null, Job()]),
            },
            new Effect.CancelledEarly(Time(), Text()),
            new Effect.ArrivedCancelled(Time(), Text(), Text()),
            new Effect.Aliased(Time(), Text(), Text(), Any([true, false])),
            new Effect.Barred(Time(), new BarredPair(Number(), Number())),
            new Effect.Matched(match, Text(), Time()),
            new Effect.CancelledLate(Time(), Number(), Text(), matchId, Text()),
            new Effect.Declined(Time(), Number(), matchId, Text(), Text(), Any([true, false]), Any([true, false]))
            {
                HasTimedOut = Any([true, false]),
            },
            new Effect.Replaced(Time(), Number(), Text(), Text(), Number(), Text()) { Reason = Any<WaitReason>() },
            new Effect.PeopleBarred(Time(), new PeopleBar(new(Text(), Number()), new(Text(), Number()), Time())),
            new Effect.PeopleUnbarred(Time()),
            new Effect.Expired(Time(), Number(), Text(), Text(), Number()) { Reason = Any<WaitReason>() },
            new Effect.ModeChanged(Time(), Number(), Any<Mode>(), Any<ModeCause>()) { SkippedBlocks = Number() },
            new Effect.Advised(Number(), Text(), Advice()),
            new Effect.AssignRefused(Time(), Number(), Text(), Text(), Text()),
            new Effect.TrialStarted(
                Time(),
                new TrialPlan(Any<Mode>(), Number(), Number(), Time()),
                new Costs([new(Text(), 0.5, 3)])
            ),
        ];
    }

    private WaitingJob Job() =>
        new(Text(), Text(), Any([Side.Left, Side.Right]), Number(), Time())
        {
            ReportMicroseconds = Any([WaitingJob.NoReport, Time()]),
            ParticipantId = Text(),
            ExpiryMicroseconds = Any([MarketClock.Never, Time()]),
            Map = Any([null, Details()]),
            Declined = Any([
                null,
                new DeclinedSteps([new(StepKind.Declined, Time(), Text(), Text(), Any([true, false]))]),
            ]),
        };

    private MapDetails Details() =>
        new(Place())
        {
            Trip = new Trip(Any<Place?>([null, Place()]), Any<double?>([null, 0, 12.5]), Any<long?>([null, Number()])),
            Tags = Any([TextSet.Empty, TextSet.Of(Text(), Text())]),
            Avoid = Any([TextSet.Empty, TextSet.Of(Text())]),
            ReadyMicroseconds = Any<long?>([null, Time()]),
            BookedMicroseconds = Any<long?>([null, Time()]),
            TimeToLiveMicroseconds = Number(),
            LastFixMicroseconds = Any<long?>([null, Time()]),
            Position = Any([null, new Position(Place(), Time())]),
            Jump = Any([null, new Position(Place(), Time())]),
            FreeMicroseconds = Any<long?>([null, Time()]),
            Advice = Any([null, Advice()]),
        };

    private Advice Advice()
    {
        var given = new Advice(Time(), Place(), Number(), _random.NextDouble(), Place())
        {
            JudgedMicroseconds = Any<long?>([null, Time()]),
        };
        var followed = given with
        {
            State = Any([AdviceState.Following, AdviceState.Reached, AdviceState.Dropped]),
            Progress = new AdviceProgress(Place(), Time(), Number())
            {
                DrivenMicroseconds = Number(),
                CostPerSecond = _random.NextDouble(),
            },
        };
        return Any([given, followed]);
    }

    private Place Place() => new(90 * _random.NextDouble(), Any([0, -180 * _random.NextDouble()]));

    private MatchedJob MatchedJob() => new(Text(), Text(), Number(), Any<WaitReason>());

    private string Text() => Any(Texts);

    private long Number() => Any(Numbers);

    private long Time() => Any(Times);

    private T Any<T>()
        where T : struct, Enum => Any(Enum.GetValues<T>());

    private T Any<T>(T[] choices) => choices[_random.Next(choices.Length)];
}
