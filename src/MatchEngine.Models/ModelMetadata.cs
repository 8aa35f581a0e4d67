using System.Collections.Immutable;
using System.Globalization;
using System.Text.Json;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using Onnx;

namespace MatchEngine.Models;

/// <summary>Writes all that a model holds besides its graph as ONNX metadata, and reads it back.</summary>
internal static class ModelMetadata
{
    private const string UnguardedVersion = "1";
    private const string Version = "2";
    private const string Prefix = "matchengine.";

    public static IEnumerable<StringStringEntryProto> Encode(ModelInfo info) =>
        [
            Entry("format_version", info.IsGuarded ? Version : UnguardedVersion),
            Entry("market", MarketFile.ToJson(info.Market)),
            Entry("plan_rates", JsonSerializer.Serialize(info.PlanRates)),
            Entry("algorithm", ModelInfo.Spell(info.Algorithm)),
            Entry("eta", info.DriftBound.ToString(CultureInfo.InvariantCulture)),
            Entry("epsilon", info.Rounding.ToString(CultureInfo.InvariantCulture)),
            Entry("training", info.Training),
        ];

    public static IEnumerable<StringStringEntryProto> Encode(MapMarket mapMarket, string training) =>
        [Entry("format_version", Version), Entry("market", MarketFile.ToJson(mapMarket)), Entry("training", training)];

    public static void ReplaceMarket(ModelProto model, MapMarket market) =>
        model.MetadataProps.First(entry => entry.Key == Prefix + "market").Value = MarketFile.ToJson(market);

    public static string ReadTraining(ModelProto model) => ReadText(model, "training");

    public static Market ReadMarket(ModelProto model)
    {
        var version = ReadText(model, "format_version");
        if (version is not (UnguardedVersion or Version))
        {
            throw new BadInputException(
                $"the model's format version is {Identifier.Quote(version)}, and this MatchEngine reads up to "
                    + $"version {Version}. A newer model needs a newer MatchEngine."
            );
        }

        return MarketFile.Parse(ReadText(model, "market"), $"the metadata {Prefix}market");
    }

    public static ModelInfo ReadInfo(ModelProto model, ClassMarket market)
    {
        var algorithm = ReadAlgorithm(model);
        var planRates = ReadPlanRates(model, market.Activities.Length);
        var driftBound = ReadNumber(model, "eta", double.MaxValue, "zero or more");
        var rounding = ReadNumber(model, "epsilon", 1, "from 0 to 1");
        return new ModelInfo(market, planRates, algorithm, driftBound, rounding, ReadTraining(model))
        {
            IsGuarded = ReadText(model, "format_version") != UnguardedVersion,
        };
    }

    private static StringStringEntryProto Entry(string key, string value) =>
        new() { Key = Prefix + key, Value = value };

    private static string ReadText(ModelProto model, string key)
    {
        var found = model.MetadataProps.FirstOrDefault(entry => entry.Key == Prefix + key);
        if (found is null)
        {
            throw new BadInputException(
                $"this ONNX file lacks the metadata {Prefix}{key}. "
                    + "Make a model with matchengine-train, or see docs/files.md."
            );
        }

        return found.Value;
    }

    private static Algorithm ReadAlgorithm(ModelProto model)
    {
        var text = ReadText(model, "algorithm");
        foreach (var algorithm in Enum.GetValues<Algorithm>())
        {
            if (ModelInfo.Spell(algorithm) == text)
            {
                return algorithm;
            }
        }

        throw Invalid("algorithm", text, "1, 2 or unlimited");
    }

    private static double ReadNumber(ModelProto model, string key, double max, string range)
    {
        var text = ReadText(model, key);
        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
        if (isNumber && number >= 0 && number <= max)
        {
            return number;
        }

        throw Invalid(key, text, $"a number, {range}");
    }

    private static ImmutableArray<double> ReadPlanRates(ModelProto model, int count)
    {
        var text = ReadText(model, "plan_rates");
        var rates = TryParseNumbers(text);
        if (rates?.Length == count && rates.All(rate => rate >= 0 && double.IsFinite(rate)))
        {
            return [.. rates];
        }

        throw Invalid("plan_rates", text, $"a JSON list of {count} rates, zero or more, one for each activity");
    }

    private static double[]? TryParseNumbers(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<double[]>(json);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static BadInputException Invalid(string key, string text, string expected) =>
        new($"the metadata {Prefix}{key} is {Identifier.Quote(text)}, and must be {expected}.");
}
