using System.Diagnostics.CodeAnalysis;
using System.Threading.RateLimiting;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Mode = MatchEngine.Core.Markets.Mode;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>
/// Answers <c>Advise</c> with a policy of its own, so that the writer never waits for it. Thread-safe.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The limiter holds no resource, and calls may still wait for it.")]
internal sealed class Adviser(RunningClassModel running, ProcessContext process)
{
    /// <summary>Algorithm 2 looks at every activity for each match, so the work grows with the jobs.</summary>
    public const int MaxJobs = 100_000;

    private const int MaxWaitingCalls = 1000;
    private const long MostWorkOnPool = 100_000;

    private readonly ConcurrencyLimiter _turns = new(new() { PermitLimit = 1, QueueLimit = MaxWaitingCalls });
    private RunningClassModel? _own;

    public async Task<AdviseResponse> AdviseAsync(AdviseRequest request, Mode mode, CancellationToken cancellationToken)
    {
        var market = running.Market;
        var lengths = QueueLengths(request, market);
        if (request.ElapsedSeconds < 0 || !double.IsFinite(request.ElapsedSeconds))
        {
            throw RefusalException.Invalid(
                $"elapsed_seconds is {request.ElapsedSeconds}, and must be a number, zero or more."
            );
        }

        using var turn = await _turns.AcquireAsync(1, cancellationToken);
        if (!turn.IsAcquired)
        {
            throw RefusalException.Overloaded($"{MaxWaitingCalls} waiting calls of Advise");
        }

        var elapsed = request.ElapsedSeconds / market.TimeUnitSeconds;
        var work = (long)lengths.Sum() * market.Activities.Length;
        if (work <= MostWorkOnPool)
        {
            return Advise(lengths, elapsed, mode);
        }

        return await process.RunOnThreadAsync(() => Advise(lengths, elapsed, mode));
    }

    private static int[] QueueLengths(AdviseRequest request, Market market)
    {
        var lengths = new int[market.Classes.Length];
        foreach (var (classId, length) in request.QueueLengths)
        {
            if (!market.TryFindClass(classId, out var jobClass))
            {
                throw RefusalException.UnknownClass("queue_lengths", classId, market);
            }

            if (length < 0)
            {
                throw RefusalException.Invalid(
                    $"queue_lengths gives {length} for {Identifier.Quote(classId)}, and a length cannot be negative."
                );
            }

            lengths[jobClass] = length;
        }

        var jobs = lengths.Sum(length => (long)length);
        if (jobs > MaxJobs)
        {
            throw RefusalException.Invalid($"queue_lengths add up to {jobs} jobs, and the limit is {MaxJobs}.");
        }

        return lengths;
    }

    private AdviseResponse Advise(int[] lengths, double elapsed, Mode mode)
    {
        var market = running.Market;
        var prices = new float[lengths.Length];
        _own ??= running.Copy();
        var policy = mode == Mode.Baseline ? new GreedyPolicy(market) : _own.Policy;
        policy.Price(lengths, prices);
        var advice = market.Activities.Select(activity => new Advice
        {
            LeftClassId = market.Classes[activity.Left].Id,
            RightClassId = market.Classes[activity.Right].Id,
            ShadowValue = activity.ShadowValue(prices),
        });
        var response = new AdviseResponse { Activities = { advice } };

        List<Pairing> pairings = [];
        policy.Decide(lengths, Epoch.Review(elapsed), pairings);
        if (_own.Failure is { } cause)
        {
            // These queues are the caller's invention, so the market keeps its model.
            _own = null;
            throw RefusalException.Invalid($"The model cannot price these queue_lengths. {cause}");
        }

        foreach (var pairing in pairings)
        {
            response.Activities[pairing.Activity].Matches += pairing.Count;
        }

        return response;
    }
}
