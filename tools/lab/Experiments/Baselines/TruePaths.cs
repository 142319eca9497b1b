using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>A scene's paths in a tracker's terms. Only the bound and one baseline may see them.</summary>
internal sealed class TruePaths(Scene scene, int user)
{
    private readonly TrueChannel _truth = new(scene);
    private readonly double _middleHz = scene.Link.PilotFrequenciesHz(user).Average();

    /// <summary>Returns what tells the paper profile the true Doppler and offsets.</summary>
    public static PathOracle Oracle(Scene scene)
    {
        var truth = new TrueChannel(scene);
        return (user, timeSeconds, paths) => truth.PathsAt(user, frame: 0, timeSeconds, paths);
    }

    /// <summary>Returns them at a frame's centre time, in the units of its samples.</summary>
    public PathState[] In(Observation frame)
    {
        ulong number = (ulong)Math.Round(frame.TimeSeconds / scene.Link.Timing.FramePeriodSeconds);
        ChannelPath[] paths = _truth.PathsAt(user, number, frame.CenterOffsetSeconds);
        return [.. paths.Select(path => ToState(path, frame.GainScale))];
    }

    private PathState ToState(ChannelPath path, double gainScale) => new()
    {
        Gain = path.Gain * Complex.FromPolarCoordinates(1 / gainScale, -Math.Tau * _middleHz * path.DelaySeconds),
        Source = path.Source,
        [Parameter.DelayNs] = path.DelaySeconds * 1e9,
        [Parameter.DopplerHz] = path.DopplerHz,
        [Parameter.UserCosine] = path.UserCosine,
    };
}
