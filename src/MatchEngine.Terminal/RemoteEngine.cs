using System.CommandLine;
using Grpc.Core;
using MatchEngine.Client;
using MatchEngine.Core.Input;

namespace MatchEngine.Terminal;

/// <summary>A command's connection to a running engine, which explains a failed call to the user.</summary>
public sealed class RemoteEngine : IDisposable
{
    public const string AddressHelp =
        $"An engine's gRPC address, such as http://127.0.0.1:50051. A token is taken from {TokenVariable}.";

    private const string TokenVariable = "MATCHENGINE_TOKEN";

    /// <param name="option">The name of the option that gave the address.</param>
    public RemoteEngine(string option, string url)
    {
        var withScheme = url.Contains("://", StringComparison.Ordinal) ? url : $"http://{url}";
        if (!Uri.TryCreate(withScheme, UriKind.Absolute, out var address) || address.Scheme is not ("http" or "https"))
        {
            throw new BadInputException(
                $"{option} is {Identifier.Quote(url)}, and must be an address such as http://127.0.0.1:50051."
            );
        }

        var token = Environment.GetEnvironmentVariable(TokenVariable)?.Trim();
        Url = url;
        Client = new MatchEngineClient(address) { Token = string.IsNullOrEmpty(token) ? null : token };
    }

    /// <summary>As the user gave it.</summary>
    public string Url { get; }

    public MatchEngineClient Client { get; }

    public static Option<string> AddressOption(string name, bool isRequired = true) =>
        new(name)
        {
            HelpName = "URL",
            Description = AddressHelp,
            Required = isRequired,
        };

    /// <param name="advice">What the user should do if the engine refuses the call or does not answer.</param>
    public async Task<T> ExplainAsync<T>(Task<T> call, string? advice = null)
    {
        try
        {
            return await call;
        }
        catch (RpcException error) when (error.StatusCode is StatusCode.NotFound or StatusCode.InvalidArgument)
        {
            throw new BadInputException(error.Status.Detail, error);
        }
        catch (RpcException error)
        {
            throw new CommandFailedException(Explain(error.Status, advice), error)
            {
                RefusalReason = error.GetRpcStatus()?.GetDetail<Google.Rpc.ErrorInfo>()?.Reason,
            };
        }
    }

    public void Dispose() => Client.Dispose();

    private static string WhyUnreachable(Status status)
    {
        if (status.DebugException is not null)
        {
            return status.DebugException.GetBaseException().Message;
        }

        return status.Detail.Length > 0 ? status.Detail : "It did not answer in time";
    }

    private string Explain(Status status, string? advice)
    {
        var refusal = $"The engine at {Url} refused the call. {status.Detail}";
        if (status.StatusCode is StatusCode.Unauthenticated or StatusCode.PermissionDenied)
        {
            return $"{refusal} Set {TokenVariable} to a token that has this right.";
        }

        if (status.StatusCode is StatusCode.FailedPrecondition or StatusCode.ResourceExhausted)
        {
            return $"{refusal} {advice}".TrimEnd();
        }

        advice ??= "Check that it is running, and that this is its gRPC port.";
        return $"Cannot reach the engine at {Url}. {WhyUnreachable(status).TrimEnd('.')}. {advice}";
    }
}
