using System.Runtime.Versioning;
using MatchEngine.Formats;
using MatchEngine.Formats.Files;

namespace MatchEngine.UnitTests.Formats;

[UnsupportedOSPlatform("windows")]
public sealed class PrivateFileTests : IDisposable
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly TempFolder _folder = new();

    public PrivateFileTests() => Assert.SkipWhen(OperatingSystem.IsWindows(), "Files have no mode on Windows.");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_draft_is_private_before_anything_is_written()
    {
        UnixFileMode[] modes = [];

        UserFile.SavePrivate(_folder["log"], _ =>
            modes = [.. Directory.GetFiles(_folder.Root).Select(File.GetUnixFileMode)]
        );

        Assert.Equal([OwnerOnly], modes);
    }

    [Theory]
    [InlineData(null, false)]
    [InlineData(null, true)]
    [InlineData("", false)]
    [InlineData("older", false)]
    [InlineData("older", true)]
    public void A_table_is_private_whatever_it_replaces(string? before, bool isThroughLink)
    {
        var path = _folder["trips.csv"];
        if (before is not null)
        {
            File.WriteAllText(path, before);
            File.SetUnixFileMode(path, OwnerOnly | UnixFileMode.OtherRead);
        }

        File.CreateSymbolicLink(_folder["link.csv"], path);
        var trips = PointTrips.Draw(2);

        TripFile.Write(isThroughLink ? _folder["link.csv"] : path, trips);

        Assert.Equal(OwnerOnly, File.GetUnixFileMode(path));
        Assert.Equal(trips, TripFile.Read(path));
    }
}
