using System.Globalization;
using System.Net;
using MatchEngine.Core.Input;
using StackExchange.Redis;

namespace MatchEngine.Server.Journal.Redis;

/// <summary>Reads <c>--redis</c>. It may hold a password, so no message repeats it.</summary>
internal static class RedisAddress
{
    private const int DefaultPort = 6379;
    private const int ReconnectIntervalMilliseconds = 250;

    /// <param name="text">In the syntax of StackExchange.Redis, or a redis:// or rediss:// URL.</param>
    /// <param name="authorityPath">Certificate authorities to trust beside the system's.</param>
    public static ConfigurationOptions Parse(string text, string? authorityPath = null)
    {
        var options = ParseText(text);
        if (options.ServiceName is null)
        {
            options.SetDefaultPorts();
        }

        // The engine does its own retries, and must hear at once that the store is down.
        options.BacklogPolicy = BacklogPolicy.FailFast;
        options.ReconnectRetryPolicy = new LinearRetry(ReconnectIntervalMilliseconds);
        options.ConnectRetry = 1;
        options.AllowAdmin = true;
        if (authorityPath is not null)
        {
            options.CertificateValidation += new PrivateCertificateAuthorities(authorityPath).Accept;
        }

        return options;
    }

    private static ConfigurationOptions ParseText(string text)
    {
        var options = TryParseText(text);

        // A part of a password could otherwise be taken for a host, and be shown in a later message.
        if (options is null || options.EndPoints.Count == 0 || HasInvalidHost(options) || HasCommaInPassword(text))
        {
            throw new BadInputException(
                "--redis must be a connection string, such as localhost:6379 or host:6380,password=secret,ssl=true, "
                    + "or a redis:// URL. A password with a comma needs the URL, with the comma as %2C."
            );
        }

        return options;
    }

    private static ConfigurationOptions? TryParseText(string text)
    {
        try
        {
            if (Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "redis" or "rediss")
            {
                return FromUrl(url);
            }

            return ConfigurationOptions.Parse(text);
        }
        catch (Exception error) when (error is ArgumentException or FormatException or OverflowException)
        {
            return null;
        }
    }

    private static bool HasInvalidHost(ConfigurationOptions options) =>
        options.EndPoints.OfType<DnsEndPoint>().Any(named => Uri.CheckHostName(named.Host) == UriHostNameType.Unknown);

    /// <summary>Whether the password is followed by a part that is neither a setting nor a host with a port.</summary>
    private static bool HasCommaInPassword(string text) =>
        text.Split(',')
            .SkipWhile(part => !part.Contains("password=", StringComparison.OrdinalIgnoreCase))
            .Any(part => part.Length > 0 && !part.Contains('=') && !part.Contains(':'));

    private static ConfigurationOptions FromUrl(Uri url)
    {
        // A login with no colon is a password alone.
        var login = url.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString).ToArray();
        var user = login.Length == 2 ? login[0] : "";
        var password = login[^1];
        var options = new ConfigurationOptions
        {
            EndPoints = { { url.DnsSafeHost, url.IsDefaultPort ? DefaultPort : url.Port } },
            Ssl = url.Scheme == "rediss",
            User = user.Length > 0 ? user : null,
            Password = password.Length > 0 ? password : null,
        };
        if (url.AbsolutePath.Length > 1)
        {
            options.DefaultDatabase = int.Parse(url.AbsolutePath[1..], CultureInfo.InvariantCulture);
        }

        return options;
    }
}
