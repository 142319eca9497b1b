using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Follows how one user's searches keep up with the frames, and says when they have to hurry.</summary>
/// <remarks>
/// A wrong fit drifts further from the channel with every frame. So while frames overtake the searches, several quick
/// refits of fresh frames mend it sooner than a thorough one of frames that have gone stale. In lock step no search is
/// ever overtaken. It belongs to the frame loop.
/// </remarks>
internal sealed class SearchPace(Timing timing, FrameHistory history)
{
    /// <summary>How many long frames a hurried refit takes. The next waits for them, though not for ever.</summary>
    public const int HurriedLongFrames = 3;

    private const int OvertakingFrames = 3, MostWaitedFrames = 8;

    // Even a link's first search is expected to be overtaken by frames shorter than this.
    private const double ShortPeriodSeconds = 5e-3;

    // Of the refits in a row that bring no lock, one in this many is thorough however long it takes.
    private const int PatientEvery = 4;

    private long _searchedEnd;
    private long _waitEnd;
    private int _longFramesOwed;
    private int _waitedFrames;
    private int _refitsWithoutLock;
    private bool _refitWasOvertaken = !timing.LockStep && timing.FramePeriodSeconds < ShortPeriodSeconds;

    /// <summary>Whether a search is out while frames go on.</summary>
    public bool IsSearching { get; set; }

    /// <summary>Whether the last search began so long ago that newer frames say more than its own.</summary>
    public bool IsOvertaken => history.End - _searchedEnd > OvertakingFrames;

    /// <summary>Whether a frame has come since the last search began.</summary>
    public bool HasNewFrame => history.End != _searchedEnd;

    /// <summary>Whether the next search would do better to wait for long frames of its own.</summary>
    public bool WaitsForLongFrames => _longFramesOwed > 0 && history.End < _waitEnd;

    /// <summary>How the next refit is to go about its work.</summary>
    public Haste NextRefit =>
        _refitsWithoutLock % PatientEvery == PatientEvery - 1 ? Haste.Never
        : _refitWasOvertaken ? Haste.FromTheStart
        : Haste.OnceOvertaken;

    /// <summary>Takes note of the history's newest frame.</summary>
    /// <param name="isYoung">See <see cref="SearchPolicy.IsYoung"/>.</param>
    public void NoteFrame(bool isShort, bool isYoung, bool locked)
    {
        _refitsWithoutLock = locked ? 0 : _refitsWithoutLock;
        if (IsSearching && IsOvertaken)
        {
            _longFramesOwed = isYoung ? HurriedLongFrames : isShort ? 1 : 0;
            _waitEnd = history.End + MostWaitedFrames;
        }
        else if (!isShort && _longFramesOwed > 0)
        {
            _longFramesOwed--;
        }
    }

    /// <summary>Returns whether a first search should wait a frame, for more pilots or for other patterns.</summary>
    /// <remarks>Plans after long frames are often late, and a radio then sends the same pilots again.</remarks>
    public bool WaitsForOtherPilots(bool hasEnough) =>
        (!hasEnough || history.NewestRepeats) && _waitedFrames++ < MostWaitedFrames;

    public void NoteStart() => (_searchedEnd, _waitedFrames) = (history.End, 0);

    /// <param name="foundPaths">A refit of noise alone is quick, and says nothing of those that follow.</param>
    public void NoteRefit(bool foundPaths)
    {
        if (foundPaths)
        {
            _refitWasOvertaken = IsOvertaken;
            _refitsWithoutLock++;
        }
    }
}
