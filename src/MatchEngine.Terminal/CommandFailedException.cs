namespace MatchEngine.Terminal;

/// <summary>
/// Something outside the program stopped a command: a port, a server, a disk. The message is shown as it is.
/// </summary>
public sealed class CommandFailedException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>If an engine has refused a call, its word for the cause, as docs/api.md lists them.</summary>
    public string? RefusalReason { get; init; }
}
