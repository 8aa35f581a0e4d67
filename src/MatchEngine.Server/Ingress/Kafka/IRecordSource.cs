namespace MatchEngine.Server.Ingress.Kafka;

/// <summary>This replica's share of the events topic.</summary>
internal interface IRecordSource
{
    /// <summary>
    /// The next records of some partition whose last batch is done. After a rebalance they may repeat.
    /// </summary>
    Task<RecordBatch> TakeAsync(CancellationToken stopping);

    /// <summary>Lets the partition go on. Thread-safe.</summary>
    /// <param name="mayCommit">Whether the group's offset may pass these records.</param>
    void MarkDone(RecordBatch batch, bool mayCommit);

    /// <summary>Reads a partition again from a batch on, unless that batch's reading has ended. Thread-safe.</summary>
    void Rewind(RecordBatch batch);
}
