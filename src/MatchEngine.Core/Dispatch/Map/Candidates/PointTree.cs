using System.Runtime.InteropServices;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>
/// An index for straight lines: an octree around the Earth. A cube is split where it is crowded, so a search takes
/// about as long in a stadium as in the countryside.
/// </summary>
public abstract class PointTree
{
    private const int MostInLeaf = 24;
    private const double WorldHalfWidthKm = 8192;

    /// <summary>A cube this small is never split, and a search takes all its jobs to be at one spot.</summary>
    private const double SmallestHalfWidthKm = 0.00025;

    private readonly Cube _world = new(new Point(0, 0, 0), WorldHalfWidthKm);
    private double _squaredReachKm;

    public int Count => _world.Count;

    /// <summary>The octant of the point itself, then those that share a face with it, an edge, and a corner.</summary>
    private static ReadOnlySpan<byte> NearestFirst => [0, 1, 2, 4, 3, 5, 6, 7];

    public void Add(IndexedJob job) => Add(_world, job);

    public void Remove(IndexedJob job)
    {
        var cube = _world;
        cube.Count--;
        while (cube.Children is { } children)
        {
            var octant = cube.OctantOf(job.Point);
            cube = children[octant]!;
            cube.Count--;
            if (cube.Count == 0)
            {
                children[octant] = null;
            }
        }

        var last = cube.Entries[^1];
        cube.Entries[job.Slot] = last;
        last.Job.Slot = job.Slot;
        cube.Entries.RemoveAt(cube.Entries.Count - 1);
    }

    /// <summary>Shows the search every job that could be within its reach, which shrinks as it finds them.</summary>
    public void Search(PartnerSearch search)
    {
        UpdateReach(search);
        Search(_world, search.Origin.Point, search);
    }

    /// <summary>No job beyond this can be among those that the search still wants.</summary>
    protected abstract double ReachKm(PartnerSearch search);

    /// <summary>The drive between the search's origin and a job that is this far from it.</summary>
    protected abstract double MinutesTo(IndexedJob other, double km);

    private static void Add(Cube cube, IndexedJob job)
    {
        var kindBit = job.KindBit;
        cube.Take(kindBit);
        while (cube.Children is not null)
        {
            cube = cube.ChildAt(job.Point);
            cube.Take(kindBit);
        }

        job.Slot = cube.Entries.Count;
        cube.Entries.Add(new Entry(job.Point, kindBit, job));
        if (cube.Count > MostInLeaf && !cube.IsSmallest)
        {
            cube.Children = new Cube?[8];
            foreach (var entry in cube.Entries)
            {
                Add(cube.ChildAt(entry.Point), entry.Job);
            }

            cube.Entries.Clear();
        }
    }

    private void UpdateReach(PartnerSearch search)
    {
        var km = ReachKm(search);
        _squaredReachKm = km * km;
    }

    private void Search(Cube cube, in Point from, PartnerSearch search)
    {
        // A city lies in one small corner of the world, so most cubes above it have a single child.
        while (cube.Children?[cube.OctantOf(from)] is { } only && only.Count == cube.Count)
        {
            cube = only;
        }

        if (!search.MaySuit(cube.KindBits))
        {
            return;
        }

        if (cube.Children is not { } children)
        {
            SearchLeaf(cube, from, search);
            return;
        }

        var own = cube.OctantOf(from);
        foreach (var step in NearestFirst)
        {
            if (children[own ^ step] is { } child && child.SquaredKmTo(from) <= _squaredReachKm)
            {
                Search(child, from, search);
            }
        }
    }

    private void SearchLeaf(Cube leaf, in Point from, PartnerSearch search)
    {
        var wanted = leaf.IsSmallest ? search.Wanted : int.MaxValue;
        foreach (ref readonly var entry in CollectionsMarshal.AsSpan(leaf.Entries))
        {
            var squaredKm = entry.Point.SquaredKmTo(from);
            if (!search.MaySuit(entry.KindBit) || squaredKm > _squaredReachKm)
            {
                continue;
            }

            var isQuickestAtItsSpot = search.Consider(entry.Job, MinutesTo(entry.Job, Math.Sqrt(squaredKm)));
            UpdateReach(search);
            wanted -= isQuickestAtItsSpot ? 1 : 0;
            if (wanted == 0)
            {
                return;
            }
        }
    }

    // The entry repeats the job's point and bit, so that a search need not load each job that it passes.
    private readonly record struct Entry(Point Point, ulong KindBit, IndexedJob Job);

    private sealed class Cube(Point centre, double halfWidthKm)
    {
        public int Count { get; set; }

        /// <summary>The <see cref="IndexedJob.KindBit"/>s of all the jobs that it has had.</summary>
        public ulong KindBits { get; private set; }

        /// <summary>Null for a leaf. An empty child is null.</summary>
        public Cube?[]? Children { get; set; }

        public List<Entry> Entries { get; } = [];

        public bool IsSmallest => halfWidthKm <= SmallestHalfWidthKm;

        public void Take(ulong kindBit)
        {
            Count++;
            KindBits |= kindBit;
        }

        public int OctantOf(in Point point) =>
            (point.X >= centre.X ? 1 : 0) | (point.Y >= centre.Y ? 2 : 0) | (point.Z >= centre.Z ? 4 : 0);

        public Cube ChildAt(in Point point) => Children![OctantOf(point)] ??= NewChildAt(point);

        public double SquaredKmTo(in Point point)
        {
            var x = double.MaxNative(Math.Abs(point.X - centre.X) - halfWidthKm, 0);
            var y = double.MaxNative(Math.Abs(point.Y - centre.Y) - halfWidthKm, 0);
            var z = double.MaxNative(Math.Abs(point.Z - centre.Z) - halfWidthKm, 0);
            return (x * x) + (y * y) + (z * z);
        }

        private Cube NewChildAt(in Point point)
        {
            var half = halfWidthKm / 2;
            var x = point.X >= centre.X ? centre.X + half : centre.X - half;
            var y = point.Y >= centre.Y ? centre.Y + half : centre.Y - half;
            var z = point.Z >= centre.Z ? centre.Z + half : centre.Z - half;
            return new Cube(new Point(x, y, z), half);
        }
    }
}
