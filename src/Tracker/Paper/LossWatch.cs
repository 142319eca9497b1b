namespace XlIrsRx.Tracker.Paper;

/// <summary>Judges from what tracking frames leave unexplained when to explore, and when to acquire again.</summary>
/// <remarks>
/// A doubt that keeps coming back means a wrong support, which births cannot mend. A link that the model never quite
/// fits would so be acquired over and over, and therefore each time it takes twice as many doubts.
/// </remarks>
internal sealed class LossWatch
{
    /// <summary>The unexplained share above which a frame has failed.</summary>
    public const double FailingShare = 0.05;

    private const int MaxFailures = 3;
    private const int MaxExploringFrames = 3;
    private const int FewestDoubts = 4;
    private const int ForgivingFrames = 50;

    private int _failuresInARow;
    private int _doubtsInARow;
    private int _cleanInARow;
    private long _doubts;
    private long _mostDoubts = FewestDoubts;

    public bool WantsToExplore => _doubtsInARow is > 0 and <= MaxExploringFrames;

    /// <summary>Takes in a frame, and returns whether it is time to acquire again.</summary>
    /// <param name="unexplainedShare">0 when nothing stands out from the noise.</param>
    public bool IsLost(double unexplainedShare)
    {
        _failuresInARow = unexplainedShare > FailingShare ? _failuresInARow + 1 : 0;
        (_doubtsInARow, _cleanInARow) = unexplainedShare > 0 ? (_doubtsInARow + 1, 0) : (0, _cleanInARow + 1);
        if (_cleanInARow >= ForgivingFrames)
        {
            (_doubts, _mostDoubts) = (0, FewestDoubts);
        }

        bool doubted = unexplainedShare > 0 && ++_doubts >= _mostDoubts;
        if (!doubted && _failuresInARow <= MaxFailures)
        {
            return false;
        }

        _mostDoubts *= doubted ? 2 : 1;
        (_doubts, _failuresInARow, _doubtsInARow) = (0, 0, 0);
        return true;
    }
}
