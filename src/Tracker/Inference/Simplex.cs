namespace XlIrsRx.Tracker.Inference;

/// <summary>The weights that sum to 1 and are all at least some floor.</summary>
internal static class Simplex
{
    /// <summary>Replaces a point by the nearest such weights: <c>max(floor, value - shift)</c> for one shift.</summary>
    /// <param name="floor">Less than 1 over the number of values.</param>
    public static void Project(Span<double> values, double floor)
    {
        // Each pass pins more values to the floor and can only raise the shift, so there is no need to sort.
        double shift = double.NegativeInfinity;
        for (int lastFree = values.Length + 1; ;)
        {
            (double sum, int free) = (0, 0);
            foreach (double value in values)
            {
                if (value - shift > floor)
                {
                    (sum, free) = (sum + value, free + 1);
                }
            }

            if (free >= lastFree || free == 0)
            {
                break;
            }

            (shift, lastFree) = ((sum + ((values.Length - free) * floor) - 1) / free, free);
        }

        foreach (ref double value in values)
        {
            value = value - shift > floor ? value - shift : floor;
        }
    }
}
