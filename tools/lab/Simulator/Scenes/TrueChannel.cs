using System.Numerics;
using XlIrsRx.Contract;
using XlIrsRx.Core;

namespace XlIrsRx.Simulator.Scenes;

/// <summary>
/// A scene's paths as a perfect receiver would report them: in the samples' units, and with the radio's common phase,
/// timing, frequency offset and the gain of its first working chain. Any thread may ask about any frame.
/// </summary>
internal sealed class TrueChannel
{
    private readonly Scene _scene;
    private readonly Complex _level;

    public TrueChannel(Scene scene)
    {
        Link link = scene.Link;
        if (scene.Users.Count != link.Users.Count)
        {
            throw new InputException($"the scene has {scene.Users.Count} users and its link {link.Users.Count}");
        }

        _scene = scene;
        ReferenceChainGain = scene.Impairments.ChainGains?.FirstOrDefault(gain => gain != 0, 1) ?? 1;

        // A scene with no route through the surface has the noise that routes of power 1 would have.
        double routePower = scene.Users[0].Routes
            .Where(route => route.DirectDelaySeconds is null)
            .Sum(route => route.Gain.Magnitude * route.Gain.Magnitude);
        double symbolPower = link.Users[0].PilotSymbols.Average(symbol => symbol.Magnitude * symbol.Magnitude);
        double terms = (double)link.Surface.Elements * link.Users[0].Array.Antennas;
        double randomBeamRms = link.BaseStation.Array.Antennas
            * Math.Sqrt((routePower > 0 ? routePower : 1) * symbolPower * terms * Scene.MeanStatePower(link.Surface));
        double signalRms = scene.Impairments.Scale * 0.25 / Math.Sqrt(terms);
        _level = ReferenceChainGain * signalRms / randomBeamRms;
        NoiseRms = signalRms / Math.Sqrt(Decibels.ToPower(scene.SnrDb));
    }

    /// <summary>The noise in a sample from a chain of gain 1.</summary>
    public double NoiseRms { get; }

    /// <summary>The gain of the first chain that works, which the paths' gains include.</summary>
    public Complex ReferenceChainGain { get; }

    /// <summary>Returns when a frame's pilot 0 is sent.</summary>
    public double StartSeconds(ulong frame) => frame * _scene.Link.Timing.FramePeriodSeconds;

    /// <summary>Returns a user's paths some time after a frame's start, with their gains at that time.</summary>
    public ChannelPath[] PathsAt(int user, ulong frame, double offsetSeconds = 0)
    {
        var paths = new ChannelPath[_scene.Users[user].Routes.Count];
        return paths[..PathsAt(user, frame, offsetSeconds, paths)];
    }

    /// <summary>Writes those paths where there is room for one for each route, and returns how many.</summary>
    public int PathsAt(int user, ulong frame, double offsetSeconds, Span<ChannelPath> paths)
    {
        Impairments impairments = _scene.Impairments;
        double timeSeconds = StartSeconds(frame) + offsetSeconds;
        double jump = impairments.PhaseJumps ? Chance.OfFrame(_scene.Seed, Purpose.CommonPhase, user, frame) : 0;
        double jitter = impairments.TimingJitterSeconds * Chance.OfFrame(_scene.Seed, Purpose.CommonDelay, user, frame);
        double turns = (jump / 2) + (impairments.FrequencyOffsetHz * timeSeconds);
        Complex common = _level * Complex.FromPolarCoordinates(1, Math.Tau * turns);

        int count = _scene.Users[user].PathsAt(timeSeconds, _scene.Link.Carrier, paths);
        foreach (ref ChannelPath path in paths[..count])
        {
            path = path with
            {
                Gain = path.Gain * common,
                DelaySeconds = path.DelaySeconds + jitter,
                DopplerHz = path.DopplerHz + impairments.FrequencyOffsetHz,
            };
        }

        return count;
    }
}
