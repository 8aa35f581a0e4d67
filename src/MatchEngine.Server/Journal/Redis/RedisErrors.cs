using MatchEngine.Server.Journal.Stores;
using MatchEngine.Terminal;
using StackExchange.Redis;

namespace MatchEngine.Server.Journal.Redis;

/// <summary>Turns the client library's errors into the engine's own, with messages that a user can act on.</summary>
internal static class RedisErrors
{
    private const string WhereRightsAre = "docs/access.md lists the rights that the engine needs.";

    private static readonly string[] SignsOfDenial = ["NOPERM", "ACL failure", "The user executing the script"];

    /// <summary>Whether the error comes from Redis or the way to it, and not from a bug in the engine.</summary>
    public static bool IsStoreError(Exception error) =>
        error
            is RedisException
                or RedisCommandException
                or TimeoutException
                or ObjectDisposedException
                or TaskCanceledException;

    /// <summary>Only the server's messages are passed on, because the client's run to a page of counters.</summary>
    public static StoreUnavailableException ToUnavailable(Exception error)
    {
        if (error is not RedisServerException)
        {
            return new StoreUnavailableException("Redis does not answer as a master.", error);
        }

        var message = error.Message.Split(" script: ")[0].TrimEnd('.');
        var advice = IsDenial(error) ? $" {WhereRightsAre}" : "";
        return new StoreUnavailableException($"Redis says: {message}.{advice}", error);
    }

    /// <summary>Whether the user may not run a command or touch a key. Versions word that differently.</summary>
    public static bool IsDenial(Exception error) =>
        error is RedisServerException
        && Array.Exists(SignsOfDenial, sign => error.Message.Contains(sign, StringComparison.Ordinal));

    /// <param name="rights">As <c>ACL SETUSER</c> takes them.</param>
    public static string LacksRights(IEnumerable<string> rights) =>
        $"The Redis user lacks {string.Join(" and ", rights)}, which the engine needs to find the master among "
        + $"several nodes. {WhereRightsAre}";

    /// <exception cref="StoreUnavailableException">The call has failed with an error of the store.</exception>
    public static async Task<T> TranslateAsync<T>(Task<T> call)
    {
        try
        {
            return await call;
        }
        catch (Exception error) when (IsStoreError(error))
        {
            throw ToUnavailable(error);
        }
    }

    public static CommandFailedException CannotConnect(ConfigurationOptions options, Exception error)
    {
        var addresses = string.Join(", ", options.EndPoints.Select(EndPointCollection.ToString));
        return new CommandFailedException($"Cannot connect to Redis at {addresses}. {Advise(options, error)}", error);
    }

    private static string Advise(ConfigurationOptions options, Exception error)
    {
        var detail = error.ToString();
        if (detail.Contains("AUTH", StringComparison.Ordinal) || detail.Contains("WRONGPASS", StringComparison.Ordinal))
        {
            return "It refused the user or password.";
        }

        if (error is StoreUnavailableException)
        {
            var namesRights = error.Message.EndsWith(WhereRightsAre, StringComparison.Ordinal);
            return namesRights ? error.Message : $"{error.Message} Check the addresses and the password.";
        }

        // A user who may not run the client's first commands looks like a server that does not answer.
        var rights = options.User is null ? "" : $" If it is, the user may lack +echo or +ping. {WhereRightsAre}";
        if (options.Ssl)
        {
            return "Check that it is running there with TLS, and that its certificate names that host and is trusted, "
                + $"by the system or through --redis-ca.{rights}";
        }

        return $"Check that it is running there, and that --redis has its host and port.{rights}";
    }
}
