using System.Security.Cryptography;
using Grpc.Core;
using MatchEngine.Server.Cluster;
using MatchEngine.Server.Protocol;
using Microsoft.AspNetCore.Http;

namespace MatchEngine.Server.Ingress.Access;

/// <summary>
/// Turns away a request with no valid token before its body is read, whatever its route. Only the health checks are
/// open. Replicas must show their secret even where callers need no token.
/// </summary>
/// <param name="tokens">Null lets every caller do everything.</param>
/// <param name="signInPage">Answers a browser that asks for the root with no token.</param>
internal sealed class Authenticator(Tokens? tokens, Membership membership, RequestDelegate signInPage)
{
    private const string BearerPrefix = "Bearer ";

    private static readonly PathString PeerPath = $"/{PeerService.Descriptor.FullName}";
    private static readonly PathString[] OpenPaths = ["/healthz", "/readyz", "/grpc.health.v1.Health"];

    public Grant GrantOf(ServerCallContext context) =>
        tokens is null ? Grant.Everything : GrantOf(context.GetHttpContext());

    public Grant GrantOf(HttpContext context) => tokens is null ? Grant.Everything : context.Features.Get<Grant>()!;

    public Task AdmitAsync(HttpContext context, RequestDelegate next)
    {
        var path = context.Request.Path;
        if (path.StartsWithSegments(PeerPath))
        {
            return AdmitReplicaAsync(context, next);
        }

        if (tokens is null || IsOpen(path))
        {
            return next(context);
        }

        var token = BearerTokenOf(context);
        if (token is null)
        {
            return RefuseAsync(context, "This engine needs a token, in the header 'Authorization: Bearer TOKEN'.");
        }

        var grant = tokens.Find(token);
        if (grant is null)
        {
            return RefuseAsync(context, "The token is not one that this engine takes.");
        }

        context.Features.Set(grant);
        return next(context);
    }

    private static bool IsOpen(PathString path) => Array.Exists(OpenPaths, open => path.StartsWithSegments(open));

    private static string? BearerTokenOf(HttpContext context)
    {
        var headers = context.Request.Headers.Authorization;
        var header = headers.Count == 1 ? headers[0] : null;
        if (header is null || !header.StartsWith(BearerPrefix, StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        return header[BearerPrefix.Length..].Trim();
    }

    private Task AdmitReplicaAsync(HttpContext context, RequestDelegate next)
    {
        var secret = BearerTokenOf(context);
        if (secret is null || !IsReplica(Tokens.Hash(secret)))
        {
            return RefuseAsync(context, "Only a replica on the same store may make this call.");
        }

        return next(context);
    }

    private bool IsReplica(byte[] secretHash) =>
        Array.Exists(membership.Others, member =>
            CryptographicOperations.FixedTimeEquals(member.Profile.SecretHash.Span, secretHash)
        );

    private Task RefuseAsync(HttpContext context, string message)
    {
        // A browser cannot put a token on its first request, so its refusal is a page that asks for one.
        // That page holds no data.
        if (context.Request.Path == "/")
        {
            return signInPage(context);
        }

        return RefusalException.Unauthenticated(message).WriteAsync(context);
    }
}
