using System.CommandLine;
using System.Diagnostics;
using Google.Protobuf;
using MatchEngine.Core.Input;
using MatchEngine.Models;
using MatchEngine.Models.Map;
using MatchEngine.Terminal;
using MatchEngine.Training.Evaluation;
using MatchEngine.Training.Publishing;
using MatchEngine.V1;

namespace MatchEngine.Training.Retraining;

/// <summary>The nightly job. It trains on a history's earlier part, and judges on the later.</summary>
internal static class RetrainCommand
{
    private static readonly Argument<string> MarketName = new("MARKET") { Description = "The market's name." };
    private static readonly Argument<string> Url = new("URL") { Description = RemoteEngine.AddressHelp };
    private static readonly Argument<string> History = new("EVENTS")
    {
        Description = "The market's export, or for a map market a trip file. The job's own files are left beside it.",
    };
    private static readonly Argument<string[]> TrainerWords = new("TRAINER")
    {
        Description = "prices or bsde, and then any options of that command. [default: prices]",
    };

    public static Command Create()
    {
        var command = new Command("retrain", "Train a running market's model anew, and publish it if it shows no loss.")
        {
            MarketName,
            Url,
            History,
            TrainerWords,
        };
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command;
    }

    private static async Task RunAsync(ParseResult parsed)
    {
        var market = parsed.GetRequiredValue(MarketName);

        var history = parsed.GetRequiredValue(History);
        var trainer = new CandidateTrainer(history, parsed.GetValue(TrainerWords) ?? []);
        using var engine = new RemoteEngine(Url.Name, parsed.GetRequiredValue(Url));
        var fetched = await engine.FetchAsync(market, trainer.PathOf("in-use.onnx"));
        using var inUse = fetched.Model;
        if (trainer.ShiftsPath is not null && !inUse.Market.IsDelivery)
        {
            throw new BadInputException("--shifts is for a map market whose service is delivery.");
        }

        var results = inUse switch
        {
            MapModel model => MapRetraining.Run(model, history, trainer),
            ClassModel model => ClassRetraining.Run(model, history, trainer),
            _ => throw new UnreachableException(),
        };
        if (results is null || !ShowsNoLoss(results))
        {
            Console.WriteLine("The model in use stays.");
            return;
        }

        var file = ByteString.CopyFrom(await File.ReadAllBytesAsync(trainer.CandidatePath));
        try
        {
            await engine.PublishAsync(
                new PublishModelRequest
                {
                    Market = market,
                    Model = file,
                    ExpectedModelId = fetched.Id,
                }
            );
        }
        catch (CommandFailedException error) when (error.RefusalReason == "MODEL_CHANGED")
        {
            Console.WriteLine(
                $"The candidate is not published. It was judged against the model {fetched.Id}, which a publish or a "
                    + "rollback has replaced meanwhile. The model in use stays."
            );
        }
    }

    private static bool ShowsNoLoss(HeldOutResults results)
    {
        var beatsInUse = Beats(results.InUse, "the model in use");
        var beatsBaseline = Beats(results.Baseline, "the baseline");
        return beatsInUse && beatsBaseline;

        bool Beats(double[] rival, string name)
        {
            var gain = Stretches.GainOf(results.Candidate, rival, basis: results.Baseline);
            var showsNoLoss = gain.Amount.Mean >= gain.Amount.HalfWidth;
            var caveat = showsNoLoss || gain.Amount.Mean < 0 ? "" : ", which may be a loss";
            Console.WriteLine($"The candidate earns {gain.AsMoreOrLess()} than {name}{caveat}.");
            return showsNoLoss;
        }
    }
}
