using MatchEngine.IntegrationTests;
using Xunit.Sdk;
using Xunit.v3;

// Most of these tests wait for their processes for a part of their time, so three at once keep two cores busy.
[assembly: Parallelization(MaxThreads = 3)]
[assembly: TestCollectionOrderer(typeof(SlowClassesFirst))]

namespace MatchEngine.IntegrationTests;

/// <summary>The tests of a class run one after another, so a slow class that starts last would end alone.</summary>
public sealed class SlowClassesFirst : ITestCollectionOrderer
{
    private static readonly string[] Slow =
    [
        nameof(ReleasedStoreTests),
        nameof(ReadmeTests),
        nameof(RetrainingTests),
        nameof(ServedFleetTests),
        nameof(FleetReplayTests),
        nameof(ChainTests),
    ];

    public IReadOnlyCollection<TTestCollection> OrderTestCollections<TTestCollection>(
        IReadOnlyCollection<TTestCollection> testCollections
    )
        where TTestCollection : notnull, ITestCollection =>
        [
            .. testCollections.OrderByDescending(collection =>
                Slow.Any(name => collection.TestCollectionDisplayName.Contains($".{name}", StringComparison.Ordinal))
            ),
        ];
}
