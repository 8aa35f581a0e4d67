using MatchEngine.Server.Peer;

namespace MatchEngine.Server.Markets;

/// <summary>Something for a market's writer to run. Whoever awaits it goes on in the writer's thread, which spares a switch of threads for each call.</summary>
internal sealed class Work(Func<LiveMarket, Reply> run, int events, Work.Source source) : TaskCompletionSource<Reply>
{
    private static readonly Reply Done = new();

    private Reply? _reply;

    public enum Source
    {
        Caller,

        /// <summary>A change of the engine's own to the market.</summary>
        Engine,

        /// <summary>An order to the writer itself.</summary>
        Control,
    }

    public int Events => events;

    public bool IsFromCaller => source == Source.Caller;

    public static Work Own(Action<LiveMarket> run, Source source) => new(
        market =>
        {
            run(market);
            return Done;
        },
        events: 0,
        source);

    /// <param name="mayChange">False once the market is being passed on.</param>
    public void Run(LiveMarket market, bool mayChange)
    {
        try
        {
            _reply = mayChange || source == Source.Control ? run(market) : RefusalException.NotOwner().ToReply();
        }
        catch (RefusalException refusal)
        {
            _reply = refusal.ToReply();
        }
    }

    public void Finish() => TrySetResult(_reply!);

    public void Refuse(RefusalException refusal) => TrySetResult(refusal.ToReply());
}
