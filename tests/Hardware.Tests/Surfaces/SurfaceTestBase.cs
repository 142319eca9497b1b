using System.Threading.Channels;
using Google.Protobuf;
using XlIrsRx.Contract.Links;
using XlIrsRx.Hardware.Surfaces;
using XlIrsRx.Hardware.Tests.Emulators;
using XlIrsRx.Tests.Shared;
using XlIrsRx.V1;

namespace XlIrsRx.Hardware.Tests.Surfaces;

/// <summary>Opens controllers on a clock that moves only when the test says so: no try times out by chance.</summary>
public abstract class SurfaceTestBase : IDisposable
{
    private readonly CancellationTokenSource _patience = new(TimeSpan.FromMinutes(1));
    private readonly Channel<(string Line, Task TimerSet)> _warnings = Channel.CreateUnbounded<(string, Task)>();
    private readonly SignallingClock _clock = new();
    private readonly List<SurfaceController> _opened = [];
    private TimeSpan _timeout;

    private protected TemporaryFolder Folder { get; } = new();

    private protected CancellationToken Patience => _patience.Token;

    public void Dispose()
    {
        _opened.ForEach(controller => controller.Dispose());
        _patience.Dispose();
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static LinkConfig OneBitLink(uint columns = 16, uint rows = 16) => new()
    {
        Carrier = new() { CenterHz = 5.4e9, SubcarrierSpacingHz = 312.5e3, SubcarrierCount = 4 },
        Timing = new() { FramePeriodS = 1, PilotIntervalS = 0.01, Pacing = Pacing.LockStep },
        Surface = new()
        {
            Columns = columns,
            Rows = rows,
            States = { new ComplexNumber { Re = 1 }, new ComplexNumber { Re = -1 } },
        },
        BaseStation = new() { Array = new() { Antennas = 1 }, RfChains = 1 },
        Users = { new User { Array = new() { Antennas = 1 }, PilotSubcarriers = { 0, 1, 2, 3 } } },
    };

    private protected static SurfaceSettings At(string address) => new(SurfaceAddress.Parse(address));

    /// <summary>Returns a pattern in which only one element is on.</summary>
    private protected static byte[] Only(int element, int elements = 256) =>
        [.. Enumerable.Range(0, elements).Select(each => (byte)(each == element ? 1 : 0))];

    private protected static Weights States(params byte[] states) => new() { States = ByteString.CopyFrom(states) };

    private protected async Task<SurfaceController> OpenAsync(SurfaceSettings settings, LinkConfig? link = null)
    {
        _timeout = settings.Timeout;
        _opened.Add(
            await SurfaceController.OpenAsync(settings, (link ?? OneBitLink()).ToLink(), Warn, _clock, Patience));
        return _opened[^1];

        void Warn(string line) => _warnings.Writer.TryWrite((line, _clock.NextTimerSet));
    }

    private protected Task ApplyAsync(SurfaceController controller, params byte[] pattern) =>
        controller.ApplyAsync(new Beams { Surface = States(pattern) }, new BeamLabel(BeamUse.Reference), Patience);

    private protected async Task UntilAsync(Func<bool> condition)
    {
        while (!condition())
        {
            await Task.Delay(5, Patience);
        }
    }

    /// <summary>Ends the present try, or the rest that follows it.</summary>
    private protected void LetTimeRunOut() => _clock.Advance(_timeout);

    /// <summary>Returns a warning once the rest or the try that follows it has begun, and so can be ended.</summary>
    private protected async Task<string> NextWarningAsync()
    {
        (string line, Task timerSet) = await _warnings.Reader.ReadAsync(Patience);
        await timerSet.WaitAsync(Patience);
        return line;
    }

    /// <summary>Ends each of some tries once the board has it, given the commands that came before them.</summary>
    private protected async Task LetTriesRunOutAsync(EmulatedBoard board, int commandsBefore, int tries)
    {
        for (int commands = commandsBefore + 1; commands <= commandsBefore + tries; commands++)
        {
            await UntilAsync(() => board.Commands == commands);
            LetTimeRunOut();
        }
    }

    /// <summary>Lets try after try run out, and returns the message with which the controller gives up.</summary>
    private protected async Task<string> FailureAsync(Task applying)
    {
        while (!applying.IsCompleted)
        {
            Task timerSet = _clock.NextTimerSet;
            LetTimeRunOut();
            await Task.WhenAny(applying, timerSet).WaitAsync(Patience);
        }

        return (await Assert.ThrowsAsync<SurfaceException>(() => applying)).Message;
    }
}
