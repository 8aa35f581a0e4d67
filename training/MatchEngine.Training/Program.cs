using System.CommandLine;
using MatchEngine.Terminal;
using MatchEngine.Training.Import;
using MatchEngine.Training.Prices;

return await CommandRunner.RunAsync(
    new RootCommand("Makes markets and models for matchengine.")
    {
        TripsCommand.Create(),
        PricesCommand.Create(),
    },
    args);
