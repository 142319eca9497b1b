namespace XlIrsRx.Experiments.Live;

/// <summary>Hears what happens in a <see cref="RadioCall"/>. Times are those of its pacer.</summary>
/// <remarks>One thread tells of frames while another tells of responses. In real time neither may be held up.</remarks>
internal interface IRunListener
{
    /// <summary>Called just before the frame leaves.</summary>
    void FrameSent(SentFrame frame);

    void PlanArrived(V1.Plan plan, double nowSeconds);

    /// <param name="report">Has an estimate for each user, unless its frame was skipped.</param>
    void ReportArrived(V1.FrameReport report);

    void NoticeArrived(V1.Notice notice);
}

/// <param name="Applied">The plan that the hardware applied in it.</param>
/// <param name="DueSeconds">When its last pilot ends, and it should leave.</param>
/// <param name="EndSeconds">When the next frame begins.</param>
internal readonly record struct SentFrame(
    ulong Number, V1.Plan Applied, double DueSeconds, double SentSeconds, double EndSeconds);
