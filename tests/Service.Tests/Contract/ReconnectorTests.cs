using Grpc.Core;
using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;

namespace XlIrsRx.Service.Tests.Contract;

public sealed class ReconnectorTests
{
    private const string Address = "127.0.0.1:5";

    private static readonly InputException Lost = EndedWith(StatusCode.Unavailable);

    private readonly FakeTimeProvider _clock = new();
    private readonly List<string> _said = [];
    private readonly Reconnector _reconnector;

    public ReconnectorTests() => _reconnector = new Reconnector(Address, _said.Add, _clock);

    [Fact]
    public void BeforeAnyAnswer_NothingIsTriedAgain() => Assert.False(_reconnector.IsTransient(Lost));

    [Theory]
    [InlineData(StatusCode.Unavailable, true)]
    [InlineData(StatusCode.Internal, true)]
    [InlineData(StatusCode.Cancelled, true)]
    [InlineData(StatusCode.ResourceExhausted, true)]
    [InlineData(StatusCode.Aborted, false)]
    [InlineData(StatusCode.InvalidArgument, false)]
    [InlineData(StatusCode.Unauthenticated, false)]
    [InlineData(StatusCode.Unimplemented, false)]
    public void AfterAnAnswer_TheStatusDecides(StatusCode status, bool expected)
    {
        _reconnector.Answered();

        Assert.Equal(expected, _reconnector.IsTransient(EndedWith(status)));
    }

    [Fact]
    public void Silence_IsALostCall_ButABrokenContractIsNot()
    {
        _reconnector.Answered();

        Assert.True(_reconnector.IsTransient(Reconnector.Silent(Address, TimeSpan.FromMinutes(1))));
        Assert.False(_reconnector.IsTransient(new InputException("a plan asks for 0 pilots")));
    }

    [Fact]
    public void InALongOutage_PausesDoubleUpToTwoSeconds_AndTwoLinesAreSaid()
    {
        _reconnector.Answered();

        foreach (int longest in (int[])[0, 100, 200, 400, 800, 1600, .. Enumerable.Repeat(2000, 20)])
        {
            Assert.InRange(PauseMilliseconds(), longest / 2, longest);
        }

        _reconnector.Answered();
        _reconnector.Answered();
        Assert.Collection(
            _said,
            line => Assert.Equal("Lost the receiver at 127.0.0.1:5: why. Calling again.", line),
            line => Assert.Matches(@"^The receiver at 127\.0\.0\.1:5 answers again, after [234]\d\.\d s\.$", line));
    }

    [Fact]
    public void BriefCalls_EndTheClient_UnlessALastingOneComesBetween()
    {
        LoseBriefCalls();
        _reconnector.Answered();
        _clock.Advance(Reconnector.BriefCall);
        _reconnector.Answered();
        Assert.Equal(0, PauseMilliseconds());
        LoseBriefCalls();
        _reconnector.Answered();

        Assert.Equal(
            "8 calls in a row failed within 10 s; the call to 127.0.0.1:5 ended with Unavailable: why",
            Assert.Throws<InputException>(() => PauseMilliseconds()).Message);

        void LoseBriefCalls()
        {
            for (int call = 1; call < Reconnector.MaxBriefCalls; call++)
            {
                _reconnector.Answered();
                PauseMilliseconds();
            }
        }
    }

    [Fact]
    public void CallsThatFallSilentAtOnce_CountAsBrief()
    {
        TimeSpan patience = TimeSpan.FromMinutes(1);
        int calls = 0;

        Assert.Throws<InputException>(() =>
        {
            for (; calls < 100; calls++)
            {
                _reconnector.Answered();
                _clock.Advance(patience);
                _ = _reconnector.PauseAsync(Reconnector.Silent(Address, patience), default);
                _clock.Advance(TimeSpan.FromSeconds(2));
            }
        });

        Assert.Equal(Reconnector.MaxBriefCalls - 1, calls);
    }

    [Fact]
    public void Cause_OfABrokenTransport_IsShort()
    {
        Assert.Equal("the connection was closed", CauseOf(new HttpIOException(HttpRequestError.ResponseEnded)));
        Assert.Equal("It was reset", CauseOf(new HttpProtocolException(8, "It was reset. Its code is 8.", null)));

        static string CauseOf(Exception fault) => Reconnector.Cause(new Status(StatusCode.Unavailable, "Long.", fault));
    }

    [Fact]
    public void Named_KeepsAnId_AndOtherwiseDrawsANewOne()
    {
        V1.LinkConfig nameless = new() { Seed = 1 };

        Assert.Equal("bench", Reconnector.Named(new() { LinkId = "bench" }).LinkId);
        Assert.Matches("^radio-[0-9a-f]{12}$", Reconnector.Named(nameless).LinkId);
        Assert.NotEqual(Reconnector.Named(nameless).LinkId, Reconnector.Named(nameless).LinkId);
    }

    private static InputException EndedWith(StatusCode status) =>
        Reconnector.Ended(Address, new RpcException(new Status(status, "why.")));

    private int PauseMilliseconds()
    {
        int milliseconds = 0;
        for (Task pause = _reconnector.PauseAsync(Lost, default); !pause.IsCompleted; milliseconds++)
        {
            _clock.Advance(TimeSpan.FromMilliseconds(1));
        }

        return milliseconds;
    }
}
