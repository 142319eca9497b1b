using XlIrsRx.Core;
using XlIrsRx.Tracker.Inference;

namespace XlIrsRx.Tracker;

/// <summary>Stage II for the paths that a search has found: Modules A and B in turn say how probable each is.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class FoundSupport
{
    private const int TurboRounds = 2;

    // The search has refitted the other paths without each one, which Stage I's Gaussian cannot. So a path that the
    // search kept is given at least these odds, and the next frames decide.
    private const double LeastLogOdds = -0.5;

    // Module B is told this of a path that is tracked already.
    private const double SureEvidence = 20;

    private readonly PathLayout _layout;
    private readonly TrackerSettings _settings;
    private readonly GainParticles _particles;
    private readonly SupportPrior _moduleB;
    private readonly PathSet _all;
    private readonly double[] _placings;
    private readonly double[] _evidence;
    private readonly double[] _priors;
    private readonly double _evenPrior;

    public FoundSupport(PathLayout layout, TrackerSettings settings)
    {
        var grid = new PathGrid(layout);
        (_layout, _settings) = (layout, settings);
        _particles = new GainParticles(layout, settings, new SeededRandom(layout.Link.Seed, 200 + (ulong)layout.User));
        _moduleB = new SupportPrior(grid, new SupportSettings(), 2 * settings.MaxPaths);
        _all = new PathSet(2 * settings.MaxPaths);
        (_placings, _evidence, _priors) =
            (new double[_all.Capacity], new double[_all.Capacity], new double[_all.Capacity]);
        _evenPrior = Math.Min(0.5, 8.0 / ((double)grid.Angles.Count * grid.Polar.Count * grid.DelaysNs.Count));
    }

    /// <summary>Sets the found paths' odds, and makes their magnitudes those of the posterior.</summary>
    /// <param name="given">The tracked paths that the search left as they were.</param>
    public void Weigh(ChannelBelief found, ReadOnlySpan<PathState> given, in DopplerTrend trend)
    {
        int count = found.Paths.Count;
        foreach (ref Track track in found.Tracks)
        {
            track.LogOdds = Track.SureLogOdds;
        }

        if (!_settings.StageTwo || count == 0)
        {
            return;
        }

        _all.SetTo(found.Paths.All);
        _all.AddRange(given);
        _particles.Clear();
        _evidence.AsSpan().Fill(SureEvidence);
        for (int l = 0; l < count; l++)
        {
            _placings[l] = Placing(found, l)
                - Math.Max(0, trend.Cost(found.Paths[l][Parameter.UserCosine], found.Paths[l][Parameter.DopplerHz]));
            double logOdds = _placings[l] + Scalars.LogOdds(_evenPrior);
            _particles.Add(found, l, _all.RmsAmplitude(found.Paths[l].Direct), logOdds);
        }

        _particles.Run(WorkBudget.Unlimited);
        for (int round = 1; round < TurboRounds && _settings.ModuleB; round++)
        {
            PassThroughModuleB(count);
            _particles.Run(WorkBudget.Unlimited);
        }

        for (int l = 0; l < count; l++)
        {
            found.Tracks[l].LogOdds = Math.Max(LeastLogOdds, _particles.LogOdds(l));
            found.MatchAmplitude(l, _particles.MagnitudeOf(l));
        }
    }

    private void PassThroughModuleB(int count)
    {
        for (int l = 0; l < count; l++)
        {
            _evidence[l] = _placings[l] + _particles.LogEvidence(l);
        }

        _moduleB.Combine(_all.All, _evidence, _priors);
        for (int l = 0; l < count; l++)
        {
            _particles.SetPriorLogOdds(l, _placings[l] + Scalars.LogOdds(_priors[l]));
        }
    }

    // The logarithm of the share of its cell, and of the range of Doppler shifts, that a path's posterior fills.
    private double Placing(ChannelBelief found, int path)
    {
        double sum = 0;
        foreach (Parameter parameter in _layout.Parameters[2.._layout.SeenWidth])
        {
            double width = parameter == Parameter.DopplerHz
                ? 2 * _layout.MaxDopplerHz
                : Resolution.CellRadians / _layout.RadiansPer(parameter);
            sum += Math.Min(0, Math.Log(Math.Sqrt(Math.Tau * found.Variance(path, parameter)) / width));
        }

        return sum;
    }
}
