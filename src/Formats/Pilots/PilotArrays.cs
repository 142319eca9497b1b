using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Formats.Arrays;

namespace XlIrsRx.Formats.Pilots;

/// <summary>All that arrays say of their pilots but the samples: how many a frame has, their beams and times.</summary>
internal sealed class PilotArrays
{
    private readonly Link _link;
    private readonly ArrayReader? _counts, _times;
    private readonly BeamArray _surface;
    private readonly BeamArray? _combiners;
    private readonly BeamArray?[] _precoders;

    /// <summary>Checks every array's shape, and the values of those that are not complex.</summary>
    /// <param name="leads">Arrays that have every frame, such as the samples, with their axes after the pilot.</param>
    /// <exception cref="InputException">An array is missing, misshapen or ambiguous.</exception>
    public PilotArrays(ArraySet arrays, Link link, params PilotArray[] leads)
    {
        _link = link;
        Axis chains = new("chain", link.BaseStation.Chains);
        PilotArray surface =
            Beams(arrays, ArrayNames.Surface, optional: false, new Axis("element", link.Surface.Elements))!;
        PilotArray? combiners = Antennas(arrays, ArrayNames.Combiners, link.BaseStation.Array, chains);
        PilotArray?[] precoders =
        [
            .. ArrayNames.OfUsers(ArrayNames.Precoders, link)
                .Select((name, user) => Antennas(arrays, name, link.Users[user].Array)),
        ];
        PilotArray? times = arrays.Find(ArrayNames.Time) is { } time ? new(time, []) : null;
        StoredArray? counts = arrays.Find(ArrayNames.PilotsInFrame);
        PilotArray?[] all = [.. leads, surface, combiners, .. precoders, times];
        Layout = FrameLayout.Of([.. all.OfType<PilotArray>()], counts, link.Timing.AcquisitionPilots);

        _counts = counts is null ? null : OpenReal(counts);
        _times = times is null ? null : OpenReal(times.Stored);
        for (long frame = 0; counts is not null && frame < Layout.Frames; frame++)
        {
            CheckCount(counts, frame);
        }

        _surface = Open(surface, form => form.AreSurfaceStates(link.Surface, surface.Stored.Refusal));
        _combiners = OpenAntennas(combiners);
        _precoders = [.. precoders.Select(OpenAntennas)];
    }

    public FrameLayout Layout { get; }

    /// <summary>Opens an array that has every frame and cannot be complex.</summary>
    public ArrayReader OpenReal(StoredArray array) => array.IsComplex || array.Type?.Kind == NumberKind.Text
        ? throw array.Refusal($"is of type {array.TypeName}; expected real numbers")
        : new ArrayReader(array, Layout.Frames);

    public int PilotsIn(long frame) => _counts is null ? Layout.Pilots : (int)_counts.Row(frame)[0].Real;

    /// <summary>Yields the pilots in order, without samples. They are the caller's to change.</summary>
    public IEnumerable<V1.Pilot> Read()
    {
        for (long frame = 0; frame < Layout.Frames; frame++)
        {
            for (int index = 0, count = PilotsIn(frame); index < count; index++)
            {
                var pilot = new V1.Pilot
                {
                    Frame = (ulong)frame,
                    Index = (uint)index,
                    PilotsInFrame = (uint)count,
                    Beams = new() { Surface = _surface.At(frame, index), Combiners = _combiners?.At(frame, index) },
                };
                pilot.Beams.Precoders.AddRange(_precoders.Select(each => each?.At(frame, index) ?? new V1.Weights()));
                if (_times is not null)
                {
                    pilot.TimeS = _times.Row(frame)[index].Real;
                }

                yield return pilot;
            }
        }
    }

    private static PilotArray? Antennas(ArraySet arrays, string name, AntennaArray array, params Axis[] before) =>
        Beams(arrays, name, optional: array.Antennas == 1, [.. before, new("antenna", array.Antennas)]);

    private static PilotArray? Beams(ArraySet arrays, string name, bool optional, params Axis[] axes) =>
        optional && arrays.Find(name) is null ? null : PilotArray.Require(arrays, name, axes) with { MayRepeat = true };

    private void CheckCount(StoredArray counts, long frame)
    {
        double count = _counts!.Row(frame)[0].Real;
        int max = Math.Min(Layout.Pilots, _link.Timing.AcquisitionPilots);
        if (!double.IsInteger(count) || count < 0 || count > max)
        {
            string why =
                max == Layout.Pilots ? "the length of the pilot axis" : "the link's timing.acquisition_pilots";
            throw counts.Refusal($"is {count} for frame {frame}; expected a whole number from 0 to {max}, {why}");
        }
    }

    private BeamArray? OpenAntennas(PilotArray? array) => array is null
        ? null
        : Open(array, form => form.AreAntennaStates(array.Stored.Type!.Value, array.Stored.Refusal));

    private BeamArray Open(PilotArray array, Func<WeightForm, bool> areStates)
    {
        long rows = array.Stored.Fits(Layout.AxesOf(array)) ? Layout.Frames : 1;
        var reader = new ArrayReader(array.Stored, rows);
        int width = (int)array.Axes.Aggregate(1L, (count, axis) => count * axis.Length!.Value);
        if (array.Stored.IsComplex)
        {
            return new BeamArray(reader, width, AreStates: false);
        }

        // The padding of a short frame is not examined.
        var form = new WeightForm();
        for (long frame = 0, noted = 0; frame < Layout.Frames; frame++)
        {
            int count = PilotsIn(frame);
            form.Note(rows > 1 || count > noted ? reader.Row(frame)[..(count * width)] : []);
            noted = Math.Max(noted, count);
        }

        return new BeamArray(reader, width, areStates(form));
    }

    private sealed record BeamArray(ArrayReader Reader, int Width, bool AreStates)
    {
        public V1.Weights At(long frame, int pilot) =>
            WeightForm.Encode(Reader.Row(frame).Slice(pilot * Width, Width), AreStates);
    }
}
