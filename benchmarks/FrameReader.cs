using XlIrsRx.Core;
using XlIrsRx.Frontend;

namespace XlIrsRx.Benchmarks;

/// <summary>The receiver's frontend, for whole frames of a link with one user. One thread at a time.</summary>
internal sealed class FrameReader(Link link)
{
    private readonly FrameAssembler _assembler = new(link, _ => [], Fail);
    private readonly FrameObserver _observer = new(link, Fail);
    private readonly Frame _frame = new(link);
    private ulong _number;

    /// <summary>Returns an observation that the next call rewrites.</summary>
    public Observation Read(PilotInput[] pilots)
    {
        _frame.Clear();
        foreach (PilotInput pilot in pilots)
        {
            // A frame that is played again needs a new number.
            pilot.Frame = _number;
            _assembler.Offer(pilot, _frame);
        }

        _number++;
        return _observer.Observe(_frame)[0];
    }

    private static void Fail(ulong frame, Advice advice) =>
        throw new InvalidOperationException($"Frame {frame}: {advice.Message}");
}
