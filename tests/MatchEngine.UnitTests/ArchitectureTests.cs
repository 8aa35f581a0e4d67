using System.Reflection;
using System.Text.RegularExpressions;
using ArchUnitNET.Loader;
using MatchEngine.Client;
using MatchEngine.Core.Markets;

namespace MatchEngine.UnitTests;

public class ArchitectureTests
{
    /// <summary>A folder may refer only to those after it. A dot stands for the root of its project.</summary>
    [Theory]
    [InlineData(
        "src/MatchEngine.Core",
        "MatchEngine.Core",
        """
            . Rules Dispatch/Guard Dispatch/Queues Dispatch/Map Dispatch/Map/Repositioning Dispatch/Map/Candidates
            Dispatch/Map/Prices Dispatch/Map/Runs Dispatch State Jobs Trials Scores Statistics Markets Input Randomness
            """
    )]
    [InlineData(
        "src/MatchEngine.Server",
        "matchengine",
        """
            Commands/Demo Commands/Send Commands/Export Commands/Store Commands/Modes Commands/Serve Hosting
            Observability/Telemetry Observability/Dashboard
            Ingress/Grpc Ingress/Kafka Ingress/Access Routing Cluster
            Markets Markets/Publishing Markets/Queries Markets/Writer Markets/Deciding
            Markets/Metrics Markets/Running Markets/Checks Egress
            Journal/Repair Journal Journal/Format1 Journal/Format Journal/Redis Journal/Sqlite Journal/Stores
            KafkaClient Platform Protocol
            """
    )]
    [InlineData("src/MatchEngine.Roads", "MatchEngine.Roads", "Dispatching . Snapping Graph")]
    public void Folders_refer_one_way(string project, string assembly, string folders)
    {
        var root = Path.GetFileName(project);
        var order = folders.Split().Where(folder => folder.Length > 0).Select(NamespaceOf).ToList();
        var types = new ArchLoader().LoadAssembly(Assembly.Load(assembly)).Build().Types;
        var ownTypes = types.Where(type =>
            $"{type.Namespace.FullName}.".StartsWith($"{root}.", StringComparison.Ordinal)
        );

        var backward =
            from type in ownTypes
            from target in type.Dependencies.Select(dependency => dependency.Target).Distinct()
            where target.Namespace is not null && order.Contains(target.Namespace.FullName)
            where order.IndexOf(target.Namespace.FullName) < order.IndexOf(type.Namespace.FullName)
            select $"{type.FullName} refers to {target.FullName}";

        Assert.Equal(order.Order(), ownTypes.Select(type => type.Namespace.FullName).Distinct().Order());
        AssertNone(backward);

        string NamespaceOf(string folder) => folder == "." ? root : $"{root}.{folder.Replace('/', '.')}";
    }

    /// <summary>The formatter breaks code at this width, but leaves strings and comments as they are.</summary>
    [Theory]
    [InlineData("src")]
    [InlineData("training")]
    public void No_line_is_longer_than_120_columns(string folder)
    {
        var tooLong =
            from file in SourceFiles(folder)
            from line in File.ReadLines(file).Index()
            where line.Item.Length > 120
            select $"{file}:{line.Index + 1}";

        AssertNone(tooLong);
    }

    /// <summary>
    /// A place is an <c>is</c>, an <c>as</c>, a cast, a comparison of types, a switch with all its arms, or a generic
    /// method that tests for the kind that it is given.
    /// </summary>
    [Fact]
    public void The_kind_of_a_market_or_a_model_is_tested_in_15_places_at_most()
    {
        const string kind = "(Running)?(Class|Map)(Market|Model)";
        const string test =
            $@"\b(is|as)\s+(not\s+)?\(?{kind}\b|(?<![\w>])\({kind}\??\)|(OfType|Cast)<{kind}>"
            + @"|GetType\(\)\s*([!=]=|is\b|\.Equals)|where \w+ : (Market|Model)\b";
        List<string> places = [];
        foreach (var file in SourceFiles("src").Concat(SourceFiles("training")))
        {
            var code = Regex.Replace(File.ReadAllText(file), @"(?m)^\s*//.*", "");
            var switches = Math.Max(CountArms(code, "Class"), CountArms(code, "Map"));
            places.AddRange(Enumerable.Repeat(Path.GetFileName(file), Regex.Count(code, test) + switches));
        }

        Assert.True(places.Count is > 0 and <= 15, $"{places.Count} places: {string.Join(", ", places)}");

        static int CountArms(string code, string kind) =>
            Regex.Count(
                code,
                $@"(?m)^\s*(case .*\b(Running)?{kind}(Market|Model)\b|(\(.*)?\b(Running)?{kind}(Market|Model)\b[^(\n]*=>)"
            );
    }

    [Fact]
    public void The_core_depends_on_no_package() =>
        Assert.All(typeof(Market).Assembly.GetReferencedAssemblies(), reference =>
            Assert.StartsWith("System.", reference.Name, StringComparison.Ordinal)
        );

    [Fact]
    public void The_client_depends_on_no_other_project() =>
        Assert.DoesNotContain(typeof(MatchEngineClient).Assembly.GetReferencedAssemblies(), reference =>
            reference.Name!.StartsWith("MatchEngine", StringComparison.Ordinal)
        );

    [Fact]
    public void The_engine_ships_without_a_solver_libtorch_or_a_map_reader() =>
        Assert.DoesNotMatch(
            "OrTools|Torch|OsmSharp",
            File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "matchengine.deps.json"))
        );

    private static IEnumerable<string> SourceFiles(string folder) =>
        Directory
            .EnumerateFiles(Repository.PathOf(folder), "*.cs", SearchOption.AllDirectories)
            .Where(file => !file.Split(Path.DirectorySeparatorChar).Contains("obj"));

    private static void AssertNone(IEnumerable<string> findings) =>
        Assert.False(findings.Any(), string.Join(Environment.NewLine, findings));
}
