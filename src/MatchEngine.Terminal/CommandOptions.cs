using System.CommandLine;
using MatchEngine.Core.Input;

namespace MatchEngine.Terminal;

public static class CommandOptions
{
    public static Command With(this Command command, IEnumerable<Option> options)
    {
        foreach (var option in options)
        {
            command.Add(option);
        }

        return command;
    }

    /// <summary>Throws if the user has given any of these options.</summary>
    /// <param name="reason">It follows the option's name in the message.</param>
    public static void Refuse(this ParseResult parsed, IEnumerable<Option> options, string reason)
    {
        if (options.FirstOrDefault(option => parsed.GetResult(option) is { Implicit: false }) is { } given)
        {
            throw new BadInputException($"{given.Name} {reason}");
        }
    }
}
