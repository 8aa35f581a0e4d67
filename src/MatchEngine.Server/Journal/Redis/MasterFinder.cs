using System.Collections.Concurrent;
using System.Net;
using MatchEngine.Server.Journal.Stores;
using StackExchange.Redis;

namespace MatchEngine.Server.Journal.Redis;

/// <summary>
/// Finds the one master, by a majority of the Sentinels or among a list of nodes. The client library would follow any
/// one Sentinel, or pick one of two masters, and two replicas could then each own a market on a node of their own.
/// </summary>
internal sealed class MasterFinder : IAsyncDisposable
{
    private const int SentinelPort = 26379;
    private const int MaxConnectTimeoutMilliseconds = 2000;

    private static readonly TimeSpan AnswerTimeout = TimeSpan.FromMilliseconds(700);

    private readonly string? _serviceName;
    private readonly Node[] _nodes;

    /// <summary>The rights that a node has refused, the last time that it was asked.</summary>
    private readonly ConcurrentDictionary<(string Right, EndPoint Node), bool> _denied = [];

    /// <param name="serviceName">The Sentinels' name for the master, or null if the nodes are not Sentinels.</param>
    private MasterFinder(string? serviceName, Node[] nodes)
    {
        _serviceName = serviceName;
        _nodes = nodes;
    }

    public static async Task<MasterFinder> ConnectAsync(ConfigurationOptions options)
    {
        var nodes = await Task.WhenAll(options.EndPoints.Select(address => ConnectToNodeAsync(options, address)));
        return new MasterFinder(options.ServiceName, nodes);
    }

    /// <summary>The settings for talking to one node and no other.</summary>
    public static ConfigurationOptions ForNode(ConfigurationOptions options, EndPoint address)
    {
        var nodeOptions = options.Clone();
        nodeOptions.EndPoints.Clear();
        nodeOptions.EndPoints.Add(address);
        nodeOptions.ServiceName = null;
        nodeOptions.TieBreaker = "";
        nodeOptions.ConfigurationChannel = "";
        return nodeOptions;
    }

    /// <exception cref="StoreUnavailableException">It is one, and the user may not ask for its nodes.</exception>
    public async Task<bool> IsClusterAsync()
    {
        if (_serviceName is not null)
        {
            return false;
        }

        var answers = await Task.WhenAll(AskEach("+info", server => server.InfoRawAsync("cluster")));
        if (!answers.Any(info => info is not null && info.Contains("cluster_enabled:1", StringComparison.Ordinal)))
        {
            return false;
        }

        await Task.WhenAll(AskEach("+cluster|nodes", server => server.ClusterNodesRawAsync()));
        return _denied.IsEmpty ? true : throw NoMaster(cause: "");
    }

    /// <exception cref="StoreUnavailableException">No node, or more than one, can be taken for the master.</exception>
    public Task<EndPoint> FindAsync() => _serviceName is null ? FindByRoleAsync() : FindByVoteAsync(_serviceName);

    public async ValueTask DisposeAsync()
    {
        foreach (var node in _nodes)
        {
            await node.Connection.DisposeAsync();
        }
    }

    private static async Task<Node> ConnectToNodeAsync(ConfigurationOptions options, EndPoint givenAddress)
    {
        var address = givenAddress switch
        {
            DnsEndPoint { Port: 0 } named => new DnsEndPoint(named.Host, SentinelPort),
            IPEndPoint { Port: 0 } numbered => new IPEndPoint(numbered.Address, SentinelPort),
            _ => givenAddress,
        };
        var nodeOptions = ForNode(options, address);
        nodeOptions.AbortOnConnectFail = false;
        nodeOptions.ConnectTimeout = Math.Min(nodeOptions.ConnectTimeout, MaxConnectTimeoutMilliseconds);
        if (options.ServiceName is not null)
        {
            nodeOptions.CommandMap = CommandMap.Sentinel;
            nodeOptions.DefaultDatabase = null;
            nodeOptions.User = options.SentinelUser ?? options.User;
            nodeOptions.Password = options.SentinelPassword ?? options.Password;
        }

        return new Node(address, await ConnectionMultiplexer.ConnectAsync(nodeOptions));
    }

    /// <summary>Null if the node does not answer in time.</summary>
    private async Task<T?> AskAsync<T>(Node node, string right, Func<IServer, Task<T?>> ask)
        where T : class
    {
        _denied.TryRemove((right, node.Address), out _);
        try
        {
            return await ask(node.Connection.GetServer(node.Address)).WaitAsync(AnswerTimeout);
        }
        catch (Exception error) when (RedisErrors.IsStoreError(error))
        {
            if (RedisErrors.IsDenial(error))
            {
                _denied[(right, node.Address)] = true;
            }

            return null;
        }
    }

    /// <summary>A missing right is the likelier cause, where there is one.</summary>
    private StoreUnavailableException NoMaster(string cause) =>
        new(
            _denied.IsEmpty ? cause : RedisErrors.LacksRights(_denied.Keys.Select(key => key.Right).Distinct().Order())
        );

    private IEnumerable<Task<T?>> AskEach<T>(string right, Func<IServer, Task<T?>> ask)
        where T : class => _nodes.Select(node => AskAsync(node, right, ask));

    private async Task<EndPoint> FindByRoleAsync()
    {
        var roles = await Task.WhenAll(AskEach<Role>("+role", async server => await server.RoleAsync()));
        var masters = _nodes.Where((_, index) => roles[index] is Role.Master).Select(node => node.Address).ToList();
        if (masters.Count == 0)
        {
            throw NoMaster("None of the Redis nodes answers as the master.");
        }

        if (masters.Count > 1)
        {
            var addresses = string.Join(" and ", masters.Select(EndPointCollection.ToString));
            throw NoMaster(
                $"The Redis nodes {addresses} each claim to be the master. Make all but one of them a replica."
            );
        }

        return masters[0];
    }

    /// <summary>Returns as soon as a majority agrees, so one Sentinel that hangs costs no time.</summary>
    private async Task<EndPoint> FindByVoteAsync(string serviceName)
    {
        var votes = new List<EndPoint>();
        var answers = AskEach("+sentinel on the Sentinels", server =>
            server.SentinelGetMasterAddressByNameAsync(serviceName)
        );
        await foreach (var answer in Task.WhenEach(answers))
        {
            var master = await answer;
            if (master is null)
            {
                continue;
            }

            votes.Add(master);
            if (2 * votes.Count(master.Equals) > _nodes.Length)
            {
                return master;
            }
        }

        throw NoMaster(
            $"Of {_nodes.Length} Sentinels, {votes.Count} name a master of '{serviceName}', "
                + "and more than half must name the same one."
        );
    }

    private sealed record Node(EndPoint Address, ConnectionMultiplexer Connection);
}
