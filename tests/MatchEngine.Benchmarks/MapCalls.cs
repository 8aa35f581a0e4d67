using MatchEngine.V1;

namespace MatchEngine.Benchmarks;

/// <summary>
/// Sends the <see cref="MapTraffic"/> of 5,000 drivers with one event to a call. Each arrival has a request id. The
/// events follow from the matches so far, so they are made during the calls. Thread-safe.
/// </summary>
internal sealed class MapCalls(MatchEngineService.MatchEngineServiceClient client)
{
    private readonly Lock _lock = new();
    private readonly MapTraffic _traffic = new(drivers: 5000);
    private Queue<Event> _unsent = [];

    /// <summary>Gives a way of making this many calls.</summary>
    public Func<int, Task> Decide(int count) => index => CallAsync(isLast: index == count - 1);

    public async Task CheckAsync() =>
        _traffic.CheckMatches(await client.GetMarketAsync(new GetMarketRequest { Market = "town" }));

    private async Task CallAsync(bool isLast)
    {
        var request = NextRequest(isLast);
        var response = await client.DecideAsync(request);
        if (response.Matches.Count > 0)
        {
            lock (_lock)
            {
                _traffic.NoteAnswer(response);
            }
        }
    }

    private DecideRequest NextRequest(bool isLast)
    {
        lock (_lock)
        {
            if (_unsent.Count == 0)
            {
                _traffic.EndRound();
                _unsent = new Queue<Event>(_traffic.EventsOfRound());
            }

            var message = _unsent.Dequeue();
            var request = Events.Request(message);
            if (message.Arrival is not null)
            {
                request.RequestId = Guid.NewGuid().ToString();
            }

            // A tick stops the market's clock, so that no round runs during the baseline's turn.
            if (isLast)
            {
                request.Events.Add(_traffic.Tick());
            }

            return request;
        }
    }
}
