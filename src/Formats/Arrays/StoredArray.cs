using XlIrsRx.Contract;

namespace XlIrsRx.Formats.Arrays;

/// <summary>The real or the imaginary parts of an array: value i is at <c>Offset + i * Stride</c> bytes.</summary>
internal readonly record struct Plane(long Offset, int Stride, NumberType Type);

/// <summary>Where an array's values lie, unpacked, in a stream that can seek.</summary>
internal sealed record ArrayBytes(Stream Content, Plane Real, Plane? Imaginary);

/// <summary>One array of a file, as its header describes it. <see cref="ArrayReader"/> reads the values.</summary>
/// <param name="Shape">As the program that saved it shows it.</param>
internal sealed record StoredArray(string Path, string Name, long[] Shape)
{
    /// <summary>As its owner sees it, which may be wider than it is stored. Null if it holds no numbers.</summary>
    public NumberType? Type { get; init; }

    /// <summary>What it is if it has no <see cref="Type"/>, such as "struct".</summary>
    public string OtherKind { get; init; } = "object";

    public bool IsComplex { get; init; }

    /// <summary>The first axis runs fastest, as in MATLAB and Fortran.</summary>
    public bool IsColumnMajor { get; init; }

    /// <summary>Unpacks and checks the values on first use. They last as long as the file is open.</summary>
    public Lazy<ArrayBytes>? Bytes { get; init; }

    /// <summary>A double, since a damaged header can claim more than any integer holds.</summary>
    public double Count => Shape.Aggregate(1.0, (count, length) => count * length);

    public string TypeName => Type?.Name(IsComplex) ?? OtherKind;

    public string ShapeText => $"[{string.Join(", ", Shape)}]";

    /// <summary>Returns the error "PATH: NAME PROBLEM".</summary>
    public InputException Refusal(string problem) => new($"{Path}: {Name} {problem}");
}
