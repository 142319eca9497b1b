namespace XlIrsRx.Core.Paper;

/// <summary>Evenly spaced points, each in the middle of its cell.</summary>
internal readonly record struct GridAxis(int Count, double First, double Step)
{
    public double this[int index] => First + (index * Step);

    /// <summary>Returns the direction cosines that a uniform array tells apart, symmetric about 0.</summary>
    public static GridAxis OfCosines(int elements, double pitchWavelengths, double maxCosine)
    {
        double step = elements == 1 ? 2 * maxCosine : Math.Min(2 * maxCosine, 1 / (elements * pitchWavelengths));
        int count = Math.Min(elements, (int)Math.Ceiling((2 * maxCosine / step) - 1e-3));
        return new GridAxis(count, -(count - 1) * step / 2, step);
    }

    public int Nearest(double value) => Math.Clamp((int)Math.Round((value - First) / Step), 0, Count - 1);

    /// <summary>Returns the axis with each cell cut into equal parts.</summary>
    public GridAxis Split(int parts) => new(Count * parts, First - ((parts - 1) * Step / (2 * parts)), Step / parts);
}
