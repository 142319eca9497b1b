using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Diagnosis;

/// <summary>Finds out whether the radio has already divided its samples by the pilot symbols.</summary>
/// <remarks>
/// Dividing twice smears each path over all delays, and multiplying the symbols back in gathers it again. The noise
/// estimate is smeared too, so the two profiles are only compared with each other. Once the samples have proved
/// right, nothing more is computed. It belongs to the frame loop. Only construction allocates.
/// </remarks>
internal sealed class SymbolCheck
{
    // With this many pilots, noise alone does not make one profile's peak this many times the other's.
    private const int MinPilots = 12;
    private const double ClearRatio = 2.5;

    private readonly DelayGrid _delays;
    private readonly ComplexMatrix _symbols;
    private readonly ComplexMatrix _restored;
    private readonly ComplexMatrix _matched;
    private readonly float[] _asSent;
    private readonly float[] _asRestored;
    private double _meanPowers;
    private int _pilots;
    private bool _proved;

    public SymbolCheck(PathLayout layout)
    {
        IReadOnlyList<Complex> symbols = layout.Link.Users[layout.User].PilotSymbols;
        int pilots = layout.Link.Timing.AcquisitionPilots;
        _delays = new DelayGrid(layout);
        _symbols = new ComplexMatrix(1, symbols.Count);
        for (int m = 0; m < symbols.Count; m++)
        {
            _symbols[0, m] = Complex.FromPolarCoordinates(1, symbols[m].Phase);
        }

        (_restored, _matched) = (new ComplexMatrix(pilots, symbols.Count), new ComplexMatrix(pilots, _delays.Count));
        (_asSent, _asRestored) = (new float[_delays.Count], new float[_delays.Count]);
        _proved = symbols.All(symbol => symbol.Phase == symbols[0].Phase);
    }

    /// <summary>Whether the last pilots that showed anything were without their symbols.</summary>
    public bool AreStripped { get; private set; }

    public void NoteFrame(Observation frame)
    {
        if (_proved)
        {
            return;
        }

        frame.Samples.CopyRowsTo(_restored, frame.PilotCount);
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            SplitComplex.Multiply(_symbols, 0, _restored, pilot);
        }

        _pilots += _delays.AddEnergy(frame, frame.Samples, _asSent, _matched);
        _delays.AddEnergy(frame, _restored, _asRestored, _matched);
        _meanPowers += SplitComplex.WeightedEnergy(frame.Samples, frame.Weights, frame.PilotCount) / _symbols.Columns;
        if (_pilots >= MinPilots)
        {
            Judge();
        }
    }

    // Paths beyond max_delay_s leave the first profile empty, so the second must also stand above an even spread.
    private void Judge()
    {
        double sent = TensorPrimitives.Max<float>(_asSent), restored = TensorPrimitives.Max<float>(_asRestored);
        _proved = sent > ClearRatio * restored;
        AreStripped = !_proved && (AreStripped || restored > ClearRatio * Math.Max(sent, _meanPowers));
        Array.Clear(_asSent);
        Array.Clear(_asRestored);
        (_pilots, _meanPowers) = (0, 0);
    }
}
