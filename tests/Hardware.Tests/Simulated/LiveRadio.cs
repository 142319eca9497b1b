using System.Diagnostics;
using System.Runtime.InteropServices;
using MathNet.Numerics;
using XlIrsRx.Hardware.Tests.Emulators;
using XlIrsRx.Hardware.Tests.Sources;

namespace XlIrsRx.Hardware.Tests.Simulated;

/// <summary>Pushes a radio's samples to a socket on the real clock, under an emulated board's patterns.</summary>
internal sealed class LiveRadio : IDisposable
{
    private const int BlockSamples = 1000;

    private readonly Sink _sink = new();
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly Thread _sender;
    private volatile bool _isClosing;

    public LiveRadio(Radio radio, EmulatedBoard board)
    {
        board.OnPattern = pattern =>
        {
            radio.Set(pattern, _clock.Elapsed.TotalSeconds);
            return Task.CompletedTask;
        };
        _sender = new Thread(() => Send(radio));
        _sender.Start();
    }

    public string Address => _sink.Address.ToString();

    public void Dispose()
    {
        _isClosing = true;
        _sender.Join();
        _sink.Dispose();
    }

    private void Send(Radio radio)
    {
        var block = new Complex32[BlockSamples * radio.Chains];
        for (long next = 0; !_isClosing; Thread.Sleep(1))
        {
            for (; next + BlockSamples < _clock.Elapsed.TotalSeconds * radio.RateHz; next += BlockSamples)
            {
                radio.Fill(next, block);
                _sink.Offer([.. Sink.Header((ulong)next), .. MemoryMarshal.AsBytes(block.AsSpan())]);
            }
        }
    }
}
