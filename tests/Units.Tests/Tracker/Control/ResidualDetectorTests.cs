using XlIrsRx.Tracker.Control;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Tracker.Search;
using XlIrsRx.Units.Tests.Tracker.Model;
using XlIrsRx.Units.Tests.Tracker.Search;

namespace XlIrsRx.Units.Tests.Tracker.Control;

public sealed class ResidualDetectorTests
{
    private const double DelayNs = 50, Noise = 0.1;

    private readonly WindowCase _scene = new(new ModelCase("linear, no squint"));
    private readonly ResidualDetector _detector;

    public ResidualDetectorTests() => _detector = new ResidualDetector(_scene.Scene.Layout, _scene.History);

    // Four seconds at a rate of fifteen a second.
    [Fact]
    public void Detect_InNoiseAlone_KeepsNearItsFalseAlarmRate()
    {
        int alarms = 0;
        for (int frame = 0; frame < 4000; frame++)
        {
            if (Next() is { } detection)
            {
                alarms++;
                _detector.NoteFailure(
                    new SearchTask(detection.Since, _scene.History.End, detection.DelayNs, 0) { Failures = 3 });
            }
        }

        Assert.InRange(alarms, 30, 120);
    }

    [Fact]
    public void Detect_OfAPathThatAppears_GivesItsDelayItsFirstFrameAndItsPower()
    {
        PathState[] path = Path(amplitude: 0.02);
        Repeat(10);

        Detection? detection = Repeat(6, path);

        Assert.Equal((10, true), (detection?.Since, detection?.Deviations > Detection.WellShownDeviations));
        Assert.Equal(DelayNs, detection!.Value.DelayNs, 1.5);
        Assert.InRange(_detector.MissingPower / (0.02 * 0.02), 0.5, 3);
    }

    [Fact]
    public void Detect_AfterAFailedSearch_WaitsUnlessSomethingStrongerComes()
    {
        Detection first = Repeat(8, Path(amplitude: 0.005))!.Value;

        _detector.NoteFailure(new SearchTask(0, _scene.History.End, first.DelayNs, 0) { Failures = 5 });
        _detector.Detect();

        Assert.Null(_detector.Strongest);
        Assert.Equal(6, _detector.FailuresAt(first));
        Detection stronger = Next(Path(amplitude: 0.1))!.Value;
        Assert.Equal(0, _detector.FailuresAt(stronger));
    }

    [Fact]
    public void Detect_AfterASuccess_IgnoresTheFramesThatItDidNotMend()
    {
        Repeat(4, Path(amplitude: 0.003));
        Repeat(2);

        _detector.NoteSuccess(new SearchTask(4, _scene.History.End, DelayNs, 0), hasBirths: true);

        Assert.Null(Next());
    }

    private PathState[] Path(double amplitude)
    {
        PathState[] paths = _scene.Scene.Paths(1);
        (paths[0][Parameter.DelayNs], paths[0][Parameter.Amplitude], paths[0][Parameter.AmplitudePerSecond]) =
            (DelayNs, amplitude, 0);
        return paths;
    }

    private Detection? Repeat(int frames, params PathState[] paths) =>
        Enumerable.Range(0, frames).Select(_ => Next(paths)).ToList()[^1];

    private Detection? Next(params PathState[] paths)
    {
        _scene.Add(pilots: 6, Noise, paths);
        _detector.Detect();
        return _detector.Strongest;
    }
}
