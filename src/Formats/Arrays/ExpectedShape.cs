namespace XlIrsRx.Formats.Arrays;

/// <param name="Length">Null while only the array itself can tell.</param>
internal readonly record struct Axis(string Name, long? Length = null)
{
    public override string ToString() => Length is null ? Name : $"{Name}: {Length}";
}

/// <summary>Holds an array's shape against the axes that it should have. Those of length 1 may be left out.</summary>
internal static class ExpectedShape
{
    public static string Text(IEnumerable<Axis> axes) => $"[{string.Join(", ", axes)}]";

    /// <summary>MATLAB has no arrays of one axis, so a row or a column will do for one.</summary>
    public static bool Fits(this StoredArray array, IReadOnlyList<Axis> axes) =>
        Fits(array.Shape, axes) || (array.Shape is [1, long length] && Fits([length], axes));

    /// <summary>Returns the lengths of the array's first axes, given the others; lengths of 1 are left out.</summary>
    public static long[] LeadingLengths(this StoredArray array, IEnumerable<Axis> later) =>
        [.. array.Shape.Where(length => length != 1).SkipLast(later.Count(axis => axis.Length != 1))];

    public static Contract.InputException Misshapen(this StoredArray array, IReadOnlyList<Axis> axes, string more = "")
    {
        bool reversed = Fits([.. array.Shape.Reverse()], axes) && !Fits(array.Shape, axes);
        return array.Refusal(
            $"is {array.ShapeText}; expected {Text(axes)}{more}{(reversed ? ". Its axes seem to be reversed" : "")}");
    }

    private static bool Fits(ReadOnlySpan<long> shape, IEnumerable<Axis> axes)
    {
        foreach (Axis axis in axes)
        {
            if (shape is [long length, ..] && length == (axis.Length ?? length))
            {
                shape = shape[1..];
            }
            else if (axis.Length is not (1 or null))
            {
                return false;
            }
        }

        return !shape.ContainsAnyExcept(1);
    }
}
