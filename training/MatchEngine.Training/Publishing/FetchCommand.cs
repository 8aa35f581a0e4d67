using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;

namespace MatchEngine.Training.Publishing;

internal static class FetchCommand
{
    private static readonly Option<string> MarketName = new("--market")
    {
        HelpName = "NAME",
        Description = "The market.",
        Required = true,
    };
    private static readonly Option<string> From = RemoteEngine.AddressOption("--from");

    public static Command Create()
    {
        var command = new Command(
            "fetch",
            "Save the model that a running engine uses, with the settings and the roads in use."
        )
        {
            MarketName,
            From,
            SharedOptions.ModelOut,
        };
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command;
    }

    private static async Task RunAsync(ParseResult parsed)
    {
        var market = parsed.GetRequiredValue(MarketName);

        var path = parsed.GetRequiredValue(SharedOptions.ModelOut);

        using var engine = new RemoteEngine(From.Name, parsed.GetRequiredValue(From));
        var (model, id) = await engine.FetchAsync(market, path);
        model.Dispose();
        Console.WriteLine($"Wrote {path}: the model {id} of the market {Identifier.Quote(market)}.");
        if (model.Market.RoadsPath is { } roads)
        {
            Console.WriteLine($"Wrote {roads}: its roads.");
        }
    }
}
