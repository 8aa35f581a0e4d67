using Google.Protobuf;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>
/// A client that publishes models for the town. Each has one more class, and so other indexes for all.
/// </summary>
internal sealed class ModelChanges(ICaller caller)
{
    private const string Courier = "courier";

    private static readonly ClassMarket WithCouriers = TestMarkets.Town().WithFirst(Courier);
    private static readonly byte[] CouriersOnTheLeft = TestModels.Linear(WithCouriers, floor: -1, slope: 0);
    private static readonly byte[] FailsAtTwoCouriers = TestModels.NotFiniteAt(WithCouriers, jobClass: 0, length: 2);
    private static readonly byte[] CouriersOnTheRight = TestModels.Linear(
        TestMarkets.Town().WithLastOnTheRight(Courier),
        floor: -1,
        slope: 0
    );

    public async Task RunOneCaseAsync()
    {
        var losses = caller.DataLosses;
        await caller.PauseAsync(8);
        var fault = await (caller.Timeline.Chance(0.5) ? ChangeSidesAsync() : FailAsync());
        BrokenPromiseException.Unless(fault is null || losses != caller.DataLosses, History.RulesOfEvents, () =>
            fault!
        );
    }

    private async Task<string?> ChangeSidesAsync()
    {
        var losses = caller.DataLosses;
        var published = await PublishAsync(CouriersOnTheLeft);
        await SendAsync("arrive", Arrive("left-courier", Courier));
        await caller.PauseAsync(8);
        var inUse = (await DescribeAsync()).Model.ModelId;
        BrokenPromiseException.Unless(inUse == published || losses != caller.DataLosses, 2, () =>
            $"the model {published} was published, and {inUse} is in use."
        );

        await caller.AskAsync(
            new Call
            {
                Market = Cluster.Town,
                PublishModel = new() { RollBackFrom = published },
            }
        );
        if (caller.Timeline.Chance(0.5))
        {
            await SendAsync("move", Move("left-courier", "driver-n"));
        }

        await PublishAsync(CouriersOnTheRight);
        await caller.DecideAsync(Request(Arrive("sender", "rider-n")).WithId("sender"));
        var read = await caller.AskAsync(
            new Call
            {
                Market = Cluster.Town,
                GetJob = new() { JobId = "left-courier" },
            }
        );
        return read.Job?.Match is { } match ? $"a job has changed sides in {match}." : null;
    }

    private async Task<string?> FailAsync()
    {
        // With an earlier model that has couriers, the market goes back to it. Otherwise it stays greedy.
        if (caller.Timeline.Chance(0.5))
        {
            await PublishAsync(CouriersOnTheLeft);
        }

        var failing = await PublishAsync(FailsAtTwoCouriers);
        var sent = await SendAsync("couriers", Arrive("courier-1", Courier), Arrive("courier-2", Courier));

        // Only a decision can find that a model fails, and this pair calls for one.
        var pair = Request(Arrive("sender", "rider-n"), Arrive("taker", "driver-n")).WithId("pair");
        var decided = await caller.DecideAsync(pair);
        await caller.PauseAsync(4);
        var status = await DescribeAsync();
        var goesOn = status.Model.ModelId != failing && status.Classes.All(one => double.IsFinite(one.Price));
        return sent.Refusal is null && decided is not null && !goesOn
            ? $"a model has failed, and the market is {status}."
            : null;
    }

    /// <returns>Its id. It is empty if the model was refused, as after a stray copy of an earlier publish.</returns>
    private async Task<string> PublishAsync(byte[] model)
    {
        var request = new PublishModelRequest { Model = ByteString.CopyFrom(model) };
        var reply = await caller.AskAsync(new Call { Market = Cluster.Town, PublishModel = request });
        return reply.Published?.Model.ModelId ?? "";
    }

    private async Task<MarketStatus> DescribeAsync() =>
        (await caller.AskAsync(new Call { Market = Cluster.Town, Describe = true })).Status;

    /// <summary>These events stay out of the history, which would send them again under another model.</summary>
    private Task<Reply> SendAsync(string requestId, params Event[] events)
    {
        var decisions = new Decisions { Requests = { Request(events).WithId(requestId) } };
        return caller.AskAsync(new Call { Market = Cluster.Town, Decide = decisions });
    }
}
