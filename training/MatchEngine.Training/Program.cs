using System.CommandLine;
using MatchEngine.Terminal;
using MatchEngine.Training.Data.Fitting;
using MatchEngine.Training.Data.Trips;
using MatchEngine.Training.Evaluation;
using MatchEngine.Training.Paper;
using MatchEngine.Training.Publishing;
using MatchEngine.Training.Retraining;
using MatchEngine.Training.Roads;
using MatchEngine.Training.Trainers.Bsde;
using MatchEngine.Training.Trainers.Map;
using MatchEngine.Training.Trainers.Prices;

return await CommandRunner.RunAsync(
    new RootCommand("Makes markets and models for matchengine.")
    {
        TripsCommand.Create(),
        RoadsCommand.Create(),
        FitCommand.Create(),
        PlanCommand.Create(),
        PricesCommand.Create(),
        GeneralCommand.Create(),
        BsdeCommand.Create(),
        EvaluateCommand.Create(),
        PublishCommand.Create(),
        FetchCommand.Create(),
        RetrainCommand.Create(),
        PaperCommand.Create(),
    },
    args
);
