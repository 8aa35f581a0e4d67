using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal;

/// <summary>
/// The latest GPS fix of each job. A city's fixes would push its trips out of the journal within minutes, so they are
/// stored beside it, and each copy replaces the last.
/// </summary>
internal static class StoredFixes
{
    /// <summary>A fix that comes this long after the last copy is stored before it is answered.</summary>
    public const long IntervalMicroseconds = 20_000_000;

    private const float NoHeading = -1;
    private const long LongestMicroseconds = 10_000 * 366 * TimeSpan.MicrosecondsPerDay;

    public static byte[] Encode(MarketState jobs, MapSettings settings)
    {
        var time = jobs.Totals.TimeMicroseconds!.Value;
        var fixes = new Fixes { Time = time };

        // Most matched drivers send no more fixes. The journal has where they were matched.
        var matched = jobs.JobsThatMayReturn().Where(job => job.Map?.IsStale(settings, time) is false);
        foreach (var job in jobs.CopyWaiting().Concat(matched))
        {
            if (job.Map is { LastFixMicroseconds: { } lastFix } map)
            {
                fixes.Seniorities.Add(job.Seniority);
                fixes.Latitudes.Add(map.Location.Latitude);
                fixes.Longitudes.Add(map.Location.Longitude);
                fixes.Headings.Add(map.HeadingDegrees ?? NoHeading);
                fixes.FixAges.Add(time - lastFix);
                fixes.ReportAges.Add(time - job.ReportMicroseconds);
            }
        }

        return EntryFormat.Encode(fixes);
    }

    /// <exception cref="UnreadableJournalException">They are damaged, or of a newer version.</exception>
    public static Fixes Decode(byte[] bytes)
    {
        const string name = "the record of its GPS fixes";
        var fixes = EntryFormat.Decode(Fixes.Parser, bytes, place: 0, name);

        // Format 2 has no checksum, and no headings.
        var count = fixes.Seniorities.Distinct().Count();
        int[] counts =
        [
            fixes.Seniorities.Count,
            fixes.Latitudes.Count,
            fixes.Longitudes.Count,
            fixes.FixAges.Count,
            fixes.ReportAges.Count,
        ];
        var isSound =
            counts.All(ofList => ofList == count)
            && fixes.Latitudes.All(latitude => Math.Abs(latitude) <= 90)
            && fixes.Longitudes.All(longitude => Math.Abs(longitude) <= 180)
            && fixes.FixAges.Append(fixes.Time).All(span => span is > -LongestMicroseconds and < LongestMicroseconds);
        return isSound ? fixes : throw UnreadableJournalException.Damaged($"{name} makes no sense");
    }

    /// <summary>
    /// Moves each job of a recovered market to its latest stored fix. The fixes of one more interval may be lost, so a
    /// driver who could have sent one counts as heard from at that interval's end.
    /// </summary>
    public static void Restore(MarketState jobs, MapSettings settings, byte[] bytes)
    {
        if (jobs.Totals.TimeMicroseconds is not { } now)
        {
            return;
        }

        var fixes = Decode(bytes);
        var indexes = fixes.Seniorities.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        WaitingJob[] inPlay = [.. jobs.CopyWaiting(), .. jobs.JobsThatMayReturn()];
        foreach (var job in inPlay.Where(job => job.Map?.LastFixMicroseconds is not null))
        {
            var map = job.Map!;
            var report = job.ReportMicroseconds;
            if (indexes.TryGetValue(job.Seniority, out var index) && fixes.Time - fixes.ReportAges[index] > report)
            {
                var location = new Place(fixes.Latitudes[index], fixes.Longitudes[index]);
                var fixTime = fixes.Time - fixes.FixAges[index];
                report = fixes.Time - fixes.ReportAges[index];

                // An earlier recovery may have put the time of the fix later than it was.
                var wasThere = Math.Min(fixTime, report);

                // The location of a job that was not ready is not where it was.
                var position = map.ReadyMicroseconds > wasThere ? map.Position : new Position(location, wasThere);
                var heading = index < fixes.Headings.Count ? MapDetails.ToHeading(fixes.Headings[index]) : null;
                map = map with
                {
                    Location = location,
                    HeadingDegrees = heading,
                    LastFixMicroseconds = fixTime,
                    Position = position,
                };
            }

            var heard = map.LastFixMicroseconds!.Value;
            if (!map.IsStale(settings, fixes.Time))
            {
                heard = Math.Max(heard, fixes.Time + IntervalMicroseconds);
            }

            var renewed = Math.Max(job.ExpiryMicroseconds, heard + map.TimeToLiveMicroseconds);
            jobs.Apply(
                new Effect.Moved(now, job.JobId, ClassId: "")
                {
                    Map = map with { LastFixMicroseconds = heard },
                    ReportMicroseconds = report,
                    ExpiryMicroseconds = job.Side == Side.Right ? renewed : null,
                }
            );
        }
    }
}
