using Grpc.Core;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.Server.Routing;

namespace MatchEngine.Server.Ingress.Kafka;

/// <summary>
/// Lets a partition go on past the records of a market that is out of service. The group's offset stays before the
/// first of them, so none is lost. Once the market is back, the partition is read again from there, and the other
/// markets know their own records as repeats. Thread-safe.
/// </summary>
internal sealed class SkippedMarkets(IRecordSource source, Router router, ProcessContext process)
{
    private static readonly TimeSpan CheckInterval = TimeSpan.FromSeconds(1);

    private readonly Dictionary<int, Skip> _byPartition = [];
    private readonly Lock _lock = new();

    /// <summary>Call this for each batch, before its records are delivered.</summary>
    public void Start(RecordBatch batch)
    {
        lock (_lock)
        {
            var skip = _byPartition.GetValueOrDefault(batch.Start.Partition);
            if (skip is not null && skip.First.Reading != batch.Reading)
            {
                // A new reading starts before every record that is still to be delivered.
                _byPartition.Remove(batch.Start.Partition);
            }
            else if (skip is not null && batch.Start.Offset < skip.First.Start.Offset)
            {
                // The topic has been made anew.
                skip.First = batch;
            }
        }
    }

    /// <summary>After one record of a market, all are skipped, even once it is back, so that none overtakes.</summary>
    public bool Skips(RecordBatch batch, string market)
    {
        lock (_lock)
        {
            return _byPartition.GetValueOrDefault(batch.Start.Partition)?.Markets.Contains(market) ?? false;
        }
    }

    public bool SkipsAny(RecordBatch batch)
    {
        lock (_lock)
        {
            return _byPartition.ContainsKey(batch.Start.Partition);
        }
    }

    /// <summary>Skips the market's records from this batch on, until the partition has been rewound.</summary>
    public void Add(RecordBatch batch, string market, CancellationToken stopping)
    {
        Skip skip;
        lock (_lock)
        {
            _byPartition.TryAdd(batch.Start.Partition, new Skip { First = batch });
            skip = _byPartition[batch.Start.Partition];
            skip.Markets.Add(market);
        }

        _ = RewindWhenBackAsync(skip, market, stopping);
    }

    private bool IsInForce(Skip skip)
    {
        lock (_lock)
        {
            return _byPartition.GetValueOrDefault(skip.First.Start.Partition) == skip;
        }
    }

    /// <summary>The records of a market that has been retired are read again too, and become dead letters.</summary>
    private async Task RewindWhenBackAsync(Skip skip, string market, CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested && IsInForce(skip))
        {
            await process.PauseAsync(CheckInterval, stopping);
            var reply = await router.CallAsync(new Call { Market = market, Describe = false }, stopping);
            if ((StatusCode?)reply.Refusal?.Code is null or StatusCode.NotFound)
            {
                source.Rewind(skip.First);
                return;
            }
        }
    }

    private sealed class Skip
    {
        public required RecordBatch First { get; set; }

        public HashSet<string> Markets { get; } = [];
    }
}
