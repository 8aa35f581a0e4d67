using System.CommandLine;
using MatchEngine.Formats.Files;
using MatchEngine.Roads;
using MatchEngine.Terminal;
using MatchEngine.Training.Data.Trips;
using MatchEngine.Training.Roads.Import;
using NodaTime;

namespace MatchEngine.Training.Roads;

internal static class RoadsCommand
{
    private static readonly Argument<string> ExtractPath = new("EXTRACT")
    {
        Description = "An OpenStreetMap extract: .osm.pbf or .osm.",
    };
    private static readonly Option<string> Out = new("--out")
    {
        HelpName = "FILE",
        Description = "The roads file to write, such as city.roads.",
        Required = true,
    };
    private static readonly Option<string> TripsPath = new("--trips")
    {
        HelpName = "FILE",
        Description = "Fit the streets' times to this table of trips, or to a map market's event log.",
    };
    private static readonly Option<string> ProfileName = new Option<string>("--profile")
    {
        Description = "The vehicle whose rules and speeds count.",
        DefaultValueFactory = _ => "car",
    }.AcceptOnlyFromAmong("car", "bike");

    public static Command Create()
    {
        var command = new Command(
            "roads",
            "Turn an OpenStreetMap extract into a roads file, with times from your trips."
        )
        {
            ExtractPath,
            Out,
            TripsPath,
            ProfileName,
        };
        command.SetAction(Run);
        return command.WithTableOptions();
    }

    private static void Run(ParseResult parsed)
    {
        var extractPath = parsed.GetRequiredValue(ExtractPath);
        var outPath = parsed.GetRequiredValue(Out);
        var tripsPath = parsed.GetValue(TripsPath);
        var profile = Enum.Parse<Profile>(parsed.GetRequiredValue(ProfileName), ignoreCase: true);
        var options = parsed.GetReadOptions(TripColumns.OnMap.All);
        UserFile.CheckWritable(outPath, extractPath, tripsPath);
        var trips = tripsPath is null ? null : new TripsToFit(tripsPath, options);

        var zone = options.TimeZone ?? DateTimeZone.Utc;
        var imported = ProgressBar.Run("Reading the extract", report =>
            RoadImport.Run(extractPath, profile, zone, report)
        );
        Describe(imported, extractPath);
        var roads = imported.Network;
        if (trips is null)
        {
            Console.WriteLine(
                "Times are guessed from each street's class and speed limit. To fit them, give --trips FILE."
            );
        }
        else
        {
            roads = trips.FitAndJudge(roads);
        }

        Console.WriteLine(
            options.TimeZone is null
                ? "Assumed UTC for the hours of the week. For the city's own, give --time-zone, as in Europe/Lisbon."
                : $"The hours of the week are those of {zone.Id}."
        );
        RoadsFile.Write(outPath, roads);
        Console.WriteLine($"Wrote {outPath}: {new FileInfo(outPath).Length:N0} bytes. Map data {roads.Credit}, ODbL.");
    }

    private static void Describe(ImportedRoads imported, string path)
    {
        var roads = imported.Network;
        var edges = roads.Map.OpenEdges.ToList();
        var km = edges.Sum(roads.Map.MetersOf) / 1000;
        var obeyed = imported.Restrictions - imported.UnusedRestrictions;
        Console.WriteLine(
            $"Read {path}: {edges.Count:N0} directed streets, {km:N0} km, {obeyed:N0} turn restrictions."
        );
        Note(imported.CutWays, "ways are cut off at the extract's edge, and are kept as far as they go");
        Note(edges.Count(roads.IsOnIsland), "directed streets are not joined to the rest, and no route uses them");
        Note(imported.UnusedRestrictions, "more restrictions name ways that are closed, missing or not joined");

        static void Note(int count, string text)
        {
            if (count > 0)
            {
                Console.WriteLine($"{count, 10:N0} {text}");
            }
        }
    }
}
