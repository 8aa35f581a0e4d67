using MatchEngine.V1;
using Microsoft.AspNetCore.Http;

namespace MatchEngine.Server.Api;

/// <summary>
/// Takes one call through routing and the gRPC library at start-up. Both build themselves at their first use, which takes a core
/// for some 50 ms. <see cref="DirectDecide"/> uses neither, so that would come at any time, in the midst of traffic.
/// </summary>
internal sealed class CallRehearsal(IServiceProvider services)
{
    private RequestDelegate? _admitted;

    /// <summary>As middleware, this notes what comes after the gate, and adds nothing to it.</summary>
    public RequestDelegate Attach(RequestDelegate next) => _admitted = next;

    /// <summary>Call this once the host has started. The call is an empty <c>PublishModel</c>, which names no market, and so is refused.</summary>
    public async Task<HttpResponse> RunAsync()
    {
        var context = new DefaultHttpContext { RequestServices = services };
        var request = context.Request;
        (request.Protocol, request.Method, request.ContentType) = (HttpProtocol.Http2, HttpMethods.Post, DirectDecide.ContentType);
        request.Path = $"/{MatchEngineService.Descriptor.FullName}/{nameof(EngineService.PublishModel)}";
        request.Body = new MemoryStream(new byte[DirectDecide.PrefixBytes]);
        context.Features.Set(Grant.Everything);
        await _admitted!(context);
        return context.Response;
    }
}
