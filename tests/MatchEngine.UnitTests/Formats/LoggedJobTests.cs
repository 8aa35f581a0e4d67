using MatchEngine.Core.Input;

namespace MatchEngine.UnitTests.Formats;

public sealed class LoggedJobTests : LogFileTest
{
    [Theory]
    [InlineData(
        "0,arrival,d,x\n1,match,d\n2,arrival,d,x\n3,abandonment,d",
        "0 arrival A, 1 match A, 2 arrival B, 3 abandonment B"
    )]
    [InlineData(
        "3,abandonment,d\n2,arrival,d,x\n2,match,d\n0,arrival,d,x",
        "0 arrival A, 2 match A, 2 arrival B, 3 abandonment B"
    )]
    [InlineData(
        "0,arrival,d,x\n2,arrival,d,x\n2,expiry,d\n3,match,d",
        "0 arrival A, 2 expiry A, 2 arrival B, 3 match B"
    )]
    [InlineData("0,arrival,d,x,5\n5,arrival,d,x", "0 arrival A, 5 arrival B")]
    [InlineData("0,abandonment,d\n5,arrival,d,x\n9,match,d", "0 abandonment A, 5 arrival B, 9 match B")]
    [InlineData(
        "0,arrival,d,x\n1,match,d\n2,abandonment,d\n3,arrival,d,x",
        "0 arrival A, 1 match A, 2 abandonment A, 3 arrival B"
    )]
    public void An_id_that_arrives_after_its_wait_has_ended_is_a_new_job(string rows, string expected)
    {
        Assert.Equal(expected, Outline(Header + rows));
        AssertNoted("the id 'd' names more than one job");
        Assert.DoesNotContain("repeats", Notes, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("0,arrival,d,x\n1,arrival,d,x\n2,match,d", "0 arrival A, 2 match A")]
    [InlineData("0,arrival,d,x\n0,match,d\n0,arrival,d,x", "0 arrival A, 0 match A")]
    [InlineData("0,arrival,d,x\n1,match,d\n2,decline,d\n3,arrival,d,x", "0 arrival A, 1 match A, 2 decline A")]
    [InlineData("0,arrival,d,x,5\n4,move,d,,5\n6,arrival,d,x", "0 arrival A, 4 move A")]
    public void Any_other_arrival_is_a_repeat_and_is_counted(string rows, string expected)
    {
        Assert.Equal(expected, Outline(Header + rows));
        AssertNoted("(1 in all) are skipped as repeats");
    }

    [Fact]
    public void A_new_name_has_the_time_and_fits_the_limit_of_an_id()
    {
        var longId = new string('x', Identifier.MaxLength);

        var events = Read(
            $"{Header}0,arrival,d,x,1\n0,arrival,{longId},x,1\n7,arrival,d,x\n7,arrival,d,y\n7,arrival,{longId},x"
        );

        Assert.Equal(
            ["d@1970-01-01T00:00:07Z", "d@1970-01-01T00:00:07Z#2"],
            events[2..4].Select(logged => logged.JobId)
        );
        Assert.Equal(5, events.DistinctBy(logged => logged.JobId).Count());
        Assert.All(events, logged => Assert.Null(Identifier.Problem(logged.JobId)));
    }

    [Fact]
    public void Two_sides_that_are_both_numbered_from_one_are_both_read() =>
        Assert.Equal(
            "0 arrival A, 1 arrival B, 2 match A, 3 abandonment A, 4 abandonment B",
            Outline(
                Header
                    + "0,arrival,1,rider\n1,arrival,1,driver\n2,match,1,rider\n3,abandonment,1,rider\n4,abandonment,1,"
            )
        );

    [Fact]
    public void A_row_that_could_be_of_either_side_is_refused() =>
        AssertRefused(
            Header + "0,arrival,1,rider\n1,arrival,1,driver\n2,match,1",
            "two jobs wait under the id '1', of the classes 'rider' and 'driver'"
        );

    [Fact]
    public void A_row_is_not_taken_for_a_clash_until_the_log_is_in_order() =>
        Assert.Equal(
            "0 arrival A, 1 expiry A, 2 arrival B, 3 match B",
            Outline(Header + "0,arrival,1,rider\n2,arrival,1,driver\n3,match,1\n1,expiry,1")
        );

    [Fact]
    public void An_ending_above_its_arrival_of_the_same_time_is_put_after_it()
    {
        Assert.Equal(
            "0 arrival A, 0 match A, 1 arrival B",
            Outline(Header + "0,match,r\n0,arrival,r,x\n1,arrival,s,x")
        );
        Assert.Empty(Notes);
    }
}
