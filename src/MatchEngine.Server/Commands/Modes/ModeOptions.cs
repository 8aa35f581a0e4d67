using System.CommandLine;
using MatchEngine.Terminal;
using MatchEngine.V1;

namespace MatchEngine.Server.Commands.Modes;

/// <summary>What <c>mode</c> and <c>trial</c> share.</summary>
internal static class ModeOptions
{
    public static readonly Option<string> Market = new("--market")
    {
        HelpName = "NAME",
        Description = "The market.",
        Required = true,
    };

    public static readonly Option<string> To = RemoteEngine.AddressOption("--to");

    public static RemoteEngine Connect(ParseResult parsed) => new(To.Name, parsed.GetRequiredValue(To));

    public static string NameOf(Mode mode) =>
        mode switch
        {
            Mode.Baseline => "baseline",
            Mode.Manual => "manual",
            _ => "model",
        };

    public static Mode ModeNamed(string name) => Enum.Parse<Mode>(name, ignoreCase: true);
}
