using System.Collections.Concurrent;

namespace XlIrsRx.Hardware.Tests.Emulators;

/// <summary>What the emulated boards share: the patterns that they took, and faults for a test to order.</summary>
internal abstract class EmulatedBoard
{
    private readonly ConcurrentQueue<byte[]> _taken = new();

    /// <summary>What <c>--surface</c> takes to reach the board.</summary>
    public abstract string Address { get; }

    /// <summary>Every pattern so far, each in reading order.</summary>
    public byte[][] Taken => [.. _taken];

    /// <summary>Awaited with each pattern as it is taken, before the board answers.</summary>
    public Func<byte[], Task> OnPattern { get; set; } = _ => Task.CompletedTask;

    /// <summary>Says what befalls each well-formed pattern command, which are counted from 0.</summary>
    public Func<int, Mishap> MishapAt { get; set; } = _ => Mishap.None;

    /// <summary>How many well-formed pattern commands have arrived.</summary>
    public int Commands { get; private set; }

    protected Mishap NextMishap() => MishapAt(Commands++);

    protected Task TakeAsync(byte[] pattern)
    {
        _taken.Enqueue(pattern);
        return OnPattern(pattern);
    }
}

internal enum Mishap
{
    None,

    /// <summary>The command changes nothing, and gets no answer.</summary>
    Lost,

    /// <summary>The pattern is taken, but each answer from here on leaves only when a later command arrives.</summary>
    AnswersLag,

    /// <summary>The command is lost, and the board starts again or hangs up.</summary>
    Restart,
}
