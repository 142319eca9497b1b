using System.Runtime.InteropServices;
using MathNet.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Ofdm.Compensation;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>The <see cref="Demodulator"/>'s work for one user, whose transmitter has clocks of its own.</summary>
internal sealed class UserDemodulator
{
    // The waveform is sought in the start of a window: this many samples or symbols, whichever is more.
    private const int SearchedSamples = 16_384, SearchedSymbols = 4;

    private readonly Comb _comb;
    private readonly DelayProfile _profile;
    private readonly SymbolClock _clock = new();
    private readonly SymbolFinder _finder;
    private readonly WindowAverager _averager;
    private readonly PhaseCompensator _compensator;
    private readonly int _chains;
    private readonly int[] _linkChains;
    private readonly int[] _syncChains;
    private readonly List<WindowEstimate> _frame = [];
    private readonly List<Complex32> _searched = [];
    private (long Start, long Symbols) _window;
    private Stage _stage;
    private bool _reacquired;
    private bool _placed;

    public UserDemodulator(Link link, int user, PhaseReference reference)
    {
        _comb = new Comb(link, user);
        _profile = new DelayProfile(_comb);
        _finder = new SymbolFinder(link, _comb, _profile);
        _chains = reference.StreamChains(link);
        _linkChains = [.. Enumerable.Range(0, _chains).Where(chain => chain != reference.Chain)];
        _syncChains = reference.Chain is { } syncChain ? [syncChain] : _linkChains;
        _averager = new WindowAverager(_comb, _clock, _chains, _syncChains);
        _compensator = reference.Chain is { } facing ? new ChainCompensator(_comb, _profile, _clock, facing)
            : reference.IsPattern ? new PatternCompensator(_comb, _profile, _clock, _linkChains)
            : new LinearCompensator(_comb, _profile, _clock, _linkChains);
    }

    private enum Stage
    {
        Searching,
        Averaging,
        NotFound,
    }

    public ClockReport Clocks => new(
        _clock.Frequency * _comb.Carrier.SampleRateHz(), _clock.Drift * 1e6, _compensator.PhaseErrorRadians);

    public void Open(long start, long symbols)
    {
        _window = (start, symbols);
        _searched.Clear();
        _stage = _clock.IsSet ? Stage.Averaging : Stage.Searching;
        if (_clock.IsSet)
        {
            _averager.Open(start, symbols);
        }
    }

    /// <summary>Takes the window's next samples, <c>[sample][chain]</c>.</summary>
    public void Add(ReadOnlySpan<Complex32> samples)
    {
        if (_stage == Stage.Searching)
        {
            int period = _comb.Carrier.SymbolSamples();
            int wanted = (int)Math.Min(_window.Symbols, Math.Max(SearchedSymbols, SearchedSamples / period)) * period;
            int taken = Math.Min(samples.Length, (wanted * _chains) - _searched.Count);
            _searched.AddRange(samples[..taken]);
            samples = samples[taken..];
            _stage = _searched.Count < wanted * _chains ? Stage.Searching : Search();
        }

        if (_stage == Stage.Averaging)
        {
            _averager.Add(samples);
        }
    }

    /// <summary>
    /// Ends a window that has had all its samples. Its estimate, if any, is whole after the frame's end.
    /// </summary>
    public (WindowFault Fault, WindowEstimate? Estimate) Close(WindowKind kind)
    {
        if (_stage == Stage.NotFound)
        {
            return (WindowFault.NoSignal, null);
        }

        WindowEstimate window = _averager.Close(kind, _reacquired);
        if (!double.IsFinite(Comb.Energy(window.Response, _syncChains) + Power(window)))
        {
            return (WindowFault.NotNumbers, null);
        }

        WindowFault fault = _averager.HasSlipped ? WindowFault.Slipped
            : _reacquired && !window.IsDetected ? WindowFault.NoSignal
            : _compensator.Check(window);
        if (fault != WindowFault.None)
        {
            _clock.IsSet = false;
            return (fault, null);
        }

        if (window.IsDetected)
        {
            _clock.Learn(window);
        }

        _reacquired = false;
        _frame.Add(window);
        return (fault, window);
    }

    /// <summary>Returns the mean power of a window estimate over the link's chains and the pilot subcarriers.</summary>
    public double Power(WindowEstimate window) =>
        Comb.Energy(window.Response, _linkChains) / (_linkChains.Length * _comb.Count);

    public void EndFrame()
    {
        _compensator.Compensate(_frame);
        PlaceFirstPath([.. _frame.Where(window => window.IsCompensated)]);
        _clock.EndFrame();
        _frame.Clear();
    }

    /// <summary>Returns a window estimate as the contract wants it, <c>[chain][pilot subcarrier]</c>.</summary>
    public Complex32[] Samples(WindowEstimate window)
    {
        var samples = new Complex32[_linkChains.Length * _comb.Count];
        for (int row = 0; row < _linkChains.Length; row++)
        {
            int chain = _linkChains[row];
            ReadOnlySpan<float> re = window.Response.Re.Row(chain), im = window.Response.Im.Row(chain);
            for (int m = 0; m < re.Length; m++)
            {
                samples[(row * re.Length) + m] = new Complex32(re[m], im[m]);
            }
        }

        return samples;
    }

    private Stage Search()
    {
        ReadOnlySpan<Complex32> searched = CollectionsMarshal.AsSpan(_searched);
        if (_finder.Find(searched, _chains, _syncChains) is not (double frequency, double position))
        {
            return Stage.NotFound;
        }

        position += Turn.Wrap(_window.Start, _comb.Carrier.SymbolSamples());
        _clock.Set(_window.Start + (searched.Length / _chains / 2.0), position, frequency);
        _reacquired = true;
        _averager.Open(_window.Start, _window.Symbols);
        _averager.Add(searched);
        return Stage.Averaging;
    }

    // A whole frame is used, since one pattern may null the first path. A step in timing disturbs the tracker, so after
    // the first frame the timing moves only when the first path is about to be early, or is far too late.
    private void PlaceFirstPath(WindowEstimate[] pilots)
    {
        _profile.Clear();
        Array.ForEach(pilots, pilot => _profile.Add(pilot.Response, _linkChains));
        double margin = _comb.MarginSamples;
        if (pilots.Length == 0 || _profile.FirstPath(_comb.MaxDelaySamples / 2) is not { } first
            || (_placed && first > margin / 3 && first < (margin + _comb.MaxDelaySamples) / 2))
        {
            return;
        }

        _placed = true;
        _clock.Shift(first - margin);
        _compensator.Shift(first - margin);
        Array.ForEach(pilots, pilot => _comb.Remove(new Offset(0, first - margin), pilot.Response));
    }
}
