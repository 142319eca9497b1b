using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>What is believed of a path before any pilot shows it. Costs are negative log probabilities.</summary>
internal sealed class PathPrior(PathLayout layout)
{
    // A parameter with no prior of its own still gets this much, which keeps the normal equations regular.
    private const double LooseRadians = 2;

    private double _surfacePower = 1;
    private double _directPower = 1;
    private double _dopplerCenterHz;
    private double _dopplerSpreadHz = 1;
    private double _amplitudeRatePerSecond;

    /// <summary>The price of a path that could have been anywhere: the score that noise reaches somewhere on the grid.</summary>
    public double LoneCost { get; private set; }

    /// <summary>The price of a path beside another. Scatterers come in blocks, and there are few such places.</summary>
    public double NeighbourCost { get; private set; }

    /// <summary>Fits the prior to a window.</summary>
    /// <param name="appearing">The paths sought have only just appeared, so they may be growing fast.</param>
    public void Prepare(FrameWindow window, double lowDopplerHz, double highDopplerHz, int dopplers, bool appearing)
    {
        _surfacePower = window.PathPower(direct: false);
        _directPower = window.PathPower(direct: true);
        _dopplerCenterHz = (lowDopplerHz + highDopplerHz) / 2;
        _dopplerSpreadHz = 0.35 * (highDopplerHz - lowDopplerHz);
        _amplitudeRatePerSecond = layout.SpeedMetresPerSecond * (appearing ? 8 : 0.3);

        double sources = Cells(Parameter.U, 2 * layout.MaxCosine) * Cells(Parameter.V, 2 * layout.MaxCosine);
        double others = Cells(Parameter.UserCosine, 2) * Cells(Parameter.DelayNs, layout.MaxDelayNs)
            * Cells(Parameter.InverseRangePerMetre, layout.MaxInverseRangePerMetre) * Math.Max(1, dopplers / 2.0);
        LoneCost = Math.Log(sources * others) + (appearing ? 6 : 6);
        NeighbourCost = Math.Max(8, LoneCost - 6);
    }

    /// <summary>Returns the Gaussian prior on one parameter of a path.</summary>
    public (double Mean, double Deviation) Of(in PathState path, Parameter parameter)
    {
        // Directions turn at up to the user's speed over the distance to the scatterer, taken as twice the least.
        double turnPerSecond = layout.SpeedMetresPerSecond * Math.Min(1, layout.MaxInverseRangePerMetre) / 2;
        return parameter switch
        {
            Parameter.Amplitude => (0, Math.Sqrt((path.Direct ? _directPower : _surfacePower) / 6)),
            Parameter.DopplerHz => (_dopplerCenterHz, _dopplerSpreadHz),
            Parameter.InverseRangePerMetre => (0.45 * layout.MaxInverseRangePerMetre, 0.3 * layout.MaxInverseRangePerMetre),
            Parameter.AmplitudePerSecond => (0, (_amplitudeRatePerSecond * Math.Abs(path.Amplitude)) + 1e-12),
            Parameter.DopplerHzPerSecond => (0, (layout.MaxMotionDopplerHz * turnPerSecond) + 1e-3),
            Parameter.UPerSecond or Parameter.VPerSecond => (0, turnPerSecond / 2),
            Parameter.UserCosinePerSecond => (0, turnPerSecond),
            _ => (path[parameter], LooseRadians / layout.RadiansPer(parameter)),
        };
    }

    /// <summary>Returns the price of some paths' being there at all, beside others that are taken as given.</summary>
    public double PresenceCost(ReadOnlySpan<PathState> paths, ReadOnlySpan<PathState> given)
    {
        double cost = 0;
        for (int l = 0; l < paths.Length; l++)
        {
            cost += HasNeighbour(paths[l], paths[..l]) || HasNeighbour(paths[l], given) ? NeighbourCost : LoneCost;
        }

        return cost;
    }

    public bool HasNeighbour(in PathState path, ReadOnlySpan<PathState> others)
    {
        foreach (ref readonly PathState other in others)
        {
            if (other.Direct == path.Direct
                && layout.CellsApart(path, other, Parameter.U) < 3.5
                && layout.CellsApart(path, other, Parameter.V) < 2
                && layout.CellsApart(path, other, Parameter.UserCosine) < 2
                && layout.CellsApart(path, other, Parameter.DelayNs) < 5)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Returns which of some paths is all but the same as this one, or -1.</summary>
    public int IndexOfTwin(in PathState path, ReadOnlySpan<PathState> others)
    {
        for (int i = 0; i < others.Length; i++)
        {
            if (others[i].Direct == path.Direct
                && layout.CellsApart(path, others[i], Parameter.U) < 0.3
                && layout.CellsApart(path, others[i], Parameter.V) < 0.3
                && layout.CellsApart(path, others[i], Parameter.UserCosine) < 0.3
                && layout.CellsApart(path, others[i], Parameter.DelayNs) < 0.3)
            {
                return i;
            }
        }

        return -1;
    }

    private double Cells(Parameter parameter, double span) => Math.Max(1, span * layout.RadiansPer(parameter) / Resolution.CellRadians);
}
