using MatchEngine.Training.Data.Fitting;

namespace MatchEngine.UnitTests.Formats;

public sealed class RequestLogTests : LogFileTest
{
    [Theory]
    [InlineData("request_id,class,created_at,ended_at,status\na,x,0,90,Cancelled\nb,x,10,40,completed\nc,x,20,,")]
    [InlineData("time,class,duration,status\n0,x,90,abandoned\n10,x,30,matched\n20,x,,waiting")]
    [InlineData("time;class;wait_minutes;status\n0;x;1,5;canceled\n10;x;0,5;served\n20;x;;open")]
    [InlineData("time,class,duration,outcome\n0,x,0:01:30,abandonment\n10,x,00:00:30,match\n20,x,,")]
    public void A_row_for_each_request_gives_its_arrival_and_its_ending(string text) =>
        Assert.Equal("0 arrival A, 10 arrival B, 20 arrival C, 40 match B, 90 abandonment A", Outline(text));

    [Fact]
    public void A_first_market_takes_its_values_and_no_pairs_from_rows_that_end_together()
    {
        var events = Read(
            """
            id,class,time,end_time,status,value
            1,rider-a,0,5,completed,$7.00
            1,driver-b,1,5,completed,
            2,driver-a,2,9,expired,
            """
        );

        var market = ClassMarketDraft.Draft("m", new WaitCounts(events), [], givenValue: null);

        var activity = Assert.Single(market.Activities);
        Assert.Equal(("driver-a", 7), (market.Classes[activity.Right].Id, activity.Value));
    }

    [Fact]
    public void A_value_that_is_no_number_is_reported()
    {
        Assert.Null(Read("time,class,duration,status,value\n0,x,5,matched,#DIV/0!")[1].Value);
        AssertNoted("under value are not numbers");
    }

    [Fact]
    public void Its_two_times_may_lie_on_either_side_of_a_change_of_the_clocks() =>
        Assert.Equal(
            "0 arrival A, 120 abandonment A",
            Outline("time,end_time,class,status\n2025-11-02 01:59,2025-11-02 01:01,x,cancelled", "America/Chicago")
        );

    [Theory]
    [InlineData("time,class,left_at,status\n0,x,5,cancelled", "--column end_time=HEADER")]
    [InlineData("time,class,duration,status\n0,x,5,no_show", "status is 'no_show'")]
    [InlineData("time,class,duration,status\n0,x,5,", "status is empty")]
    [InlineData("time,class,duration,status\n0,x,5:30,matched", "or a time such as 0:05:30")]
    [InlineData("time,class,duration,state\n0,x,5,matched", "--column status=HEADER")]
    [InlineData("time,class,job_id,status\n0,x,a,arrival", "--column event=status")]
    public void A_row_that_does_not_say_how_its_wait_ended_is_refused(string text, string message) =>
        AssertRefused(text, message);
}
