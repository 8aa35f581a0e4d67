using System.CommandLine;
using MatchEngine.Formats.Files;
using MatchEngine.Simulation.Planning;
using MatchEngine.Simulation.Synthetic;
using MatchEngine.Training.CommandLine;
using MatchEngine.Training.Evaluation;

namespace MatchEngine.Training.Paper;

internal static class PaperCommand
{
    private static readonly Option<string> Folder = new("--out")
    {
        HelpName = "DIR",
        Description = "For the models and the picture. A model that is there already is used as it is.",
        Required = true,
    };
    private static readonly Option<string[]> Only = new("--market")
    {
        HelpName = "NAME",
        Description = "These of the nine markets alone.",
        AllowMultipleArgumentsPerToken = true,
    };
    private static readonly Option<int?> Replications = new("--replications")
    {
        HelpName = "N",
        Description =
            "[default: from 100 for the smallest markets to 4 for the largest, and four times that with --prices]",
    };

    private static readonly Option<bool> WithCurves = new("--prices")
    {
        Description = "Set price curves beside the paper's best results, in place of making those again.",
    };

    public static Command Create()
    {
        var command = new Command(
            "paper",
            "Train on the paper's nine markets, and make its tables and its histogram again. "
                + "It takes about half an hour of one core."
        )
        {
            Folder,
            Only,
            Replications,
            WithCurves,
            SharedOptions.Seed,
        };
        Only.AcceptOnlyFromAmong([.. PaperMarket.All.Select(market => market.Name)]);
        command.SetAction(Run);
        return command;
    }

    private static void Run(ParseResult parsed)
    {
        var folder = parsed.GetRequiredValue(Folder);
        var withCurves = parsed.GetValue(WithCurves);
        var picture = Path.Combine(folder, withCurves ? "costs.png" : "gradients.png");
        UserFile.CheckWritable(picture);

        var names = parsed.GetValue(Only) ?? [];
        var markets = PaperMarket.All.Where(paper => names.Length == 0 || names.Contains(paper.Name));
        var problems = markets.Select(paper => ToProblem(parsed, paper));
        if (withCurves)
        {
            CurvesAgainstPaper.Run(problems, folder, picture);
        }
        else
        {
            Reproduction.Run(problems, folder, picture);
        }
    }

    private static PaperProblem ToProblem(ParseResult parsed, PaperMarket paper)
    {
        var plan = StaticPlan.Solve(paper.ReadMarket());
        var usualReplications = paper.Replications * (parsed.GetValue(WithCurves) ? 4 : 1);
        var replications = EvaluateOptions.CheckReplications(parsed.GetValue(Replications) ?? usualReplications);
        var seed = parsed.GetValue(SharedOptions.Seed);
        return new PaperProblem(paper, new SimulatedComparison(plan, PaperMarket.Horizon, replications, seed));
    }
}
