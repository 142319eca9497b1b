using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Formats.Arrays;

namespace XlIrsRx.Formats.Pilots;

/// <summary>An array that has something for each pilot of each frame.</summary>
/// <param name="Axes">Those after the frame and the pilot, with the link's lengths.</param>
internal sealed record PilotArray(StoredArray Stored, Axis[] Axes)
{
    /// <summary>It may lack the frame axis, and is then the same in every frame.</summary>
    public bool MayRepeat { get; init; }

    public static PilotArray Require(ArraySet arrays, string name, params Axis[] axes) =>
        new(arrays.Require(name, ExpectedShape.Text([new("frame"), new("pilot"), .. axes])), axes);
}

/// <summary>The lengths of the frame and pilot axes, which a set of arrays shares and the link does not give.</summary>
internal sealed record FrameLayout(long Frames, int Pilots)
{
    /// <summary>Takes the lengths from the first array, and checks that the others agree.</summary>
    /// <remarks>
    /// If the first has only one of the two axes, that is the pilots of one frame, unless another array or a link of
    /// single pilots says that it is frames.
    /// </remarks>
    /// <exception cref="InputException">An array is misshapen, or a frame too long for the link.</exception>
    public static FrameLayout Of(IReadOnlyList<PilotArray> arrays, StoredArray? counts, int maxPilots)
    {
        PilotArray lead = arrays[0];
        StoredArray? odd = arrays.Select(array => array.Stored).Append(counts)
            .FirstOrDefault(array => array is { Type: null or { Kind: NumberKind.Text } } or { Count: 0 });
        if (odd is not null)
        {
            throw odd.Refusal(
                odd.Count == 0 ? "is empty" : $"is of type {odd.TypeName}; expected a plain array of numbers");
        }

        FrameLayout[] readings = lead.Stored.LeadingLengths(lead.Axes) switch
        {
            [] => [new(1, 1)],
            [long length] when maxPilots == 1 || length > int.MaxValue => [new(length, 1)],
            [long length] => [new(1, (int)length), new(length, 1)],
            [long frames, <= int.MaxValue and long pilots] => [new(frames, (int)pilots)],
            _ => [],
        };
        readings = [.. readings.Where(reading => lead.Stored.Fits(reading.AxesOf(lead)))];
        if (readings.Length == 0)
        {
            throw lead.Stored.Misshapen([new("frame"), new("pilot"), .. lead.Axes], ", by the link");
        }

        FrameLayout layout = readings.FirstOrDefault(reading => reading.Fault(arrays, counts) is null)
            ?? throw readings[0].Fault(arrays, counts)!;
        if (layout.Pilots > (counts is null ? maxPilots : LinkLimits.Pilots))
        {
            throw lead.Stored.Refusal(
                $"is {lead.Stored.ShapeText}, with {layout.Pilots} pilots in a frame; expected at most {maxPilots}, "
                + "the link's timing.acquisition_pilots"
                + (layout.Frames == 1 ? ". If they are frames, give both axes" : ""));
        }

        return layout;
    }

    public Axis[] AxesOf(PilotArray array) => [new("frame", Frames), new("pilot", Pilots), .. array.Axes];

    private InputException? Fault(IReadOnlyList<PilotArray> arrays, StoredArray? counts)
    {
        string source = $", by the link and {arrays[0].Stored.Name}";
        PilotArray? wrong = arrays.FirstOrDefault(array => !array.Stored.Fits(AxesOf(array))
            && !(array.MayRepeat && array.Stored.Fits((this with { Frames = 1 }).AxesOf(array))));
        Axis[] frames = [new("frame", Frames)];
        return wrong?.Stored.Misshapen(AxesOf(wrong), (wrong.MayRepeat ? ", with or without the frame" : "") + source)
            ?? (counts?.Fits(frames) == false ? counts.Misshapen(frames, source) : null);
    }
}
