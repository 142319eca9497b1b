using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Model;

/// <summary>A link, with random paths and frames on it and the samples that the contract gives them.</summary>
internal sealed class ModelCase(Link link, int seed = 1)
{
    private static readonly Link Paper = SampleLinks.Paper;

    private static readonly Dictionary<string, Link> Links = new()
    {
        ["linear"] = Paper,
        ["linear, no squint"] = Paper.Narrowband(),
        ["planar"] = SampleLinks.Planar,
        ["planar, no squint"] = SampleLinks.Planar.Narrowband(),
        ["one column"] = Paper with { Surface = SampleLinks.Planar.Surface with { Columns = 1 } },
        ["direct paths"] = SampleLinks.Planar with { Propagation = Paper.Propagation with { DirectPaths = true } },
        ["single antenna"] = Paper.WithAntennas(1),
        ["no base-station bearing"] = Paper with { Surface = Paper.Surface with { BaseStation = null } },
        ["comb off centre"] = Paper.WithComb(first: 70, step: 3, count: 17),
        ["long comb"] = SampleLinks.Planar.WithComb(first: 1, step: 1, count: 100),
        ["one subcarrier"] = Paper.WithComb(first: 100, step: 1, count: 1),
        ["standing still"] = Paper.WithUser(user => user with { MaxSpeedMetresPerSecond = 0 }),
    };

    public ModelCase(string name)
        : this(Links[name])
    {
    }

    public static TheoryData<string> Names => new(Links.Keys);

    public Link Link => link;

    public Random Random { get; } = new(seed);

    public PathLayout Layout { get; } = new(link, user: 0);

    public double[] FrequenciesHz { get; } =
        [.. link.Users[0].PilotSubcarriers.Select(subcarrier => Oracle.BasebandHz(link, subcarrier))];

    /// <summary>Returns paths with a value for every parameter that the link estimates.</summary>
    public PathState[] Paths(int count) => [.. Enumerable.Range(0, count).Select(l =>
    {
        var path = new PathState { Direct = link.Propagation.DirectPaths && l == 1 };
        foreach (Parameter parameter in Layout.Parameters)
        {
            path[parameter] = parameter switch
            {
                Parameter.Amplitude => (path.Direct ? 0.1 : 0.02) * (1 + Random.Within(0.5)),
                Parameter.PhaseRadians => Random.Within(3),
                Parameter.DopplerHz or Parameter.DopplerHzPerSecond => Random.Within(450),
                Parameter.DelayNs => 60 + Random.Within(55),
                Parameter.InverseRangePerMetre => 0.17 + Random.Within(0.15),
                _ => Random.Within(0.7),
            };
        }

        return path;
    })];

    /// <summary>Returns a frame of random beams and samples, with uneven weights, and pilot 1 lost.</summary>
    public Observation Frame(int pilots)
    {
        var frame = new Observation(link, user: 0) { PilotCount = pilots, NoiseVariance = 1 };
        Random.Fill(frame.Surface);
        Random.Fill(frame.Precoders);
        Random.Fill(frame.Samples);
        for (int pilot = 0; pilot < pilots; pilot++)
        {
            frame.PilotOffsetSeconds[pilot] = (pilot + Math.Min(pilot, 1)) * link.Timing.PilotIntervalSeconds;
            for (int m = 0; m < FrequenciesHz.Length; m++)
            {
                frame.Weights[pilot, m] = (pilot + m) % 11 == 10 ? 0 : (float)(1 + Random.Within(0.6));
            }
        }

        return frame;
    }

    /// <summary>Returns the contract's samples of paths as they are reported, <c>[pilot][subcarrier]</c>.</summary>
    public Complex[] Samples(Observation frame, params PathState[] paths)
    {
        ChannelPath[] reported = [.. paths.Select(path => Layout.ToChannelPath(path, frame.CenterOffsetSeconds, 1, 1))];
        var samples = new Complex[frame.PilotCount * FrequenciesHz.Length];
        foreach ((ChannelPath path, PathState state) in reported.Zip(paths))
        {
            foreach ((int m, double hz) in FrequenciesHz.Index())
            {
                Complex[] surface = [.. Enumerable.Range(0, frame.Surface.Columns)
                    .Select(n => Oracle.SurfaceTerm(link, path.Source, n, hz))];
                Complex[] antennas = [.. Enumerable.Range(0, frame.Precoders.Columns)
                    .Select(a => Oracle.AntennaTerm(link, link.Users[0].Array, path.UserCosine, a, hz))];
                for (int p = 0; p < frame.PilotCount; p++)
                {
                    double seconds = frame.PilotOffsetSeconds[p] - frame.CenterOffsetSeconds;
                    double fade = 1 + (state[Parameter.AmplitudePerSecond] * seconds / state.Amplitude);
                    samples[(p * FrequenciesHz.Length) + m] += path.Gain * fade
                        * Oracle.Turn((path.DopplerHz * frame.PilotOffsetSeconds[p]) - (hz * path.DelaySeconds))
                        * (path.Direct ? 1 : Oracle.Sum(surface.Length, n => frame.Surface[p, n] * surface[n]))
                        * Oracle.Sum(antennas.Length, a => frame.Precoders[p, a] * antennas[a]);
                }
            }
        }

        return samples;
    }

    /// <summary>Makes the frame's samples those of some paths, without noise.</summary>
    public void Receive(Observation frame, params PathState[] paths)
    {
        foreach ((int i, Complex sample) in Samples(frame, paths).Index())
        {
            frame.Samples[i / FrequenciesHz.Length, i % FrequenciesHz.Length] = sample;
        }
    }

    /// <summary>
    /// Returns a filter that knows some paths all but exactly, each in a cluster of its own while there is room.
    /// </summary>
    public PathFilter FilterOf(params PathState[] paths)
    {
        var filter = new PathFilter(Layout, TrackerSettings.Default.MaxPaths);
        foreach ((int l, PathState path) in paths.Index())
        {
            filter.State.Add(ClusterOf(path with { Id = (uint)l + 1 }));
        }

        return filter;
    }

    public PathCluster ClusterOf(params PathState[] paths)
    {
        var cluster = new PathCluster(Layout, ChannelState.MaxClusterPaths);
        foreach (PathState path in paths)
        {
            cluster.Add(path);
            cluster.Tracks[^1].LogOdds = Track.SureLogOdds;
            foreach (Parameter parameter in Layout.Parameters)
            {
                cluster.Inflate(cluster.Count - 1, parameter, 1e-8);
            }
        }

        return cluster;
    }

    /// <summary>Returns a frame's rows of a matrix, end to end.</summary>
    public static Complex[] Flat(Observation frame, ComplexMatrix matrix) =>
        [.. Enumerable.Range(0, frame.PilotCount * matrix.Columns)
            .Select(i => matrix[i / matrix.Columns, i % matrix.Columns])];

    /// <summary>Returns the weighted inner product of two sets of samples, taken as real vectors.</summary>
    public static double Dot(Observation frame, Complex[] first, Complex[] second) => Oracle.Sum(first.Length, i =>
    {
        double weight = frame.Weights[i / frame.Weights.Columns, i % frame.Weights.Columns];
        return weight * weight * Complex.Conjugate(first[i]) * second[i];
    }).Real;
}
