using XlIrsRx.Core;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Monitor.Watching;

/// <summary>A link's recent frames, as sums over a fixed number of runs of frames. One thread at a time.</summary>
/// <remarks>
/// A run starts as one frame, so that a short replay or a slow bench shows each. When the room is full, neighbours are
/// merged, until it spans <see cref="MinSeconds"/>; from then on the oldest run gives way. Time is the link's own,
/// counted in frame periods from its first frame.
/// </remarks>
internal sealed class History(Link link)
{
    public const int Runs = 256;
    private const double MinSeconds = 30;

    /// <summary>A longer step of the frame counter is a restart, and no lapse of time.</summary>
    private const ulong MaxGapFrames = 1000;

    private readonly FrameSums[] _frames = new FrameSums[Runs];
    private readonly UserSums[][] _users = [.. link.Users.Select(_ => new UserSums[Runs])];
    private long _framesPerRun = 1;
    private long _started;
    private ulong _lastFrame;
    private double _seconds;

    private int Newest => (int)((_started - 1) % Runs);

    /// <summary>Returns whether the frame began a new run.</summary>
    public bool Add(in FrameReport report)
    {
        ulong step = unchecked(report.Frame - _lastFrame);
        _seconds += _started == 0 ? 0 : (step <= MaxGapFrames ? step : 1) * link.Timing.FramePeriodSeconds;
        _lastFrame = report.Frame;
        bool begins = _started == 0 || _frames[Newest].Frames == _framesPerRun;
        if (begins)
        {
            BeginRun();
        }

        _frames[Newest] += FrameSums.Of(report, _seconds);
        for (int user = 0; user < report.Estimates.Length; user++)
        {
            _users[user][Newest] += UserSums.Of(report.Estimates[user]);
        }

        return begins;
    }

    /// <summary>Returns the runs, oldest first.</summary>
    public (FrameSums, UserSums)[] Copy(int user)
    {
        var runs = new (FrameSums, UserSums)[Math.Min(_started, Runs)];
        for (int i = 0; i < runs.Length; i++)
        {
            long at = (_started - runs.Length + i) % Runs;
            runs[i] = (_frames[at], _users[user][at]);
        }

        return runs;
    }

    private void BeginRun()
    {
        if (_started == Runs && Runs * _framesPerRun * link.Timing.FramePeriodSeconds < MinSeconds)
        {
            MergeNeighbours();
        }

        _started++;
        _frames[Newest] = default;
        foreach (UserSums[] runs in _users)
        {
            runs[Newest] = default;
        }
    }

    private void MergeNeighbours()
    {
        (_started, _framesPerRun) = (Runs / 2, 2 * _framesPerRun);
        for (int i = 0; i < Runs / 2; i++)
        {
            _frames[i] = _frames[2 * i] + _frames[(2 * i) + 1];
            foreach (UserSums[] runs in _users)
            {
                runs[i] = runs[2 * i] + runs[(2 * i) + 1];
            }
        }
    }
}
