namespace XlIrsRx.Pipeline;

/// <summary>Hears what each answered frame cost, on the worker that answered it. It must not wait.</summary>
internal delegate void FrameMeter(in FrameCost cost);

/// <summary>Where one frame's time went, in the order of the work. Searching is no part of it.</summary>
internal record struct FrameCost
{
    /// <summary>Whether it had the pilots of an ordinary tracking frame, and every user was locked.</summary>
    public bool IsOrdinary { get; set; }

    /// <summary>Checking and storing its pilots, on the thread that brought them.</summary>
    public double IntakeSeconds { get; set; }

    /// <summary>From its end until a worker took it. Nothing was done for it meanwhile.</summary>
    public double WaitSeconds { get; set; }

    /// <summary>With taking in the result of a search that ended while the frame waited.</summary>
    public double FrontendSeconds { get; set; }

    /// <summary>Prediction, and Stage I unless that was put off.</summary>
    public double StageOneSeconds { get; set; }

    public double DesignSeconds { get; set; }

    /// <summary>Stage II, after Stage I if that was put off.</summary>
    public double StageTwoSeconds { get; set; }

    /// <summary>Handing the plan and the report to the transport.</summary>
    public double SendSeconds { get; set; }

    /// <summary>From the arrival of the newest pilot that the plan was designed from, until the plan left.</summary>
    public double PilotAgeSeconds { get; set; }

    /// <summary>Whether the plan was designed ahead, or the deadline put Stage I off or cut it short.</summary>
    public bool StageOneWasShed { get; set; }

    /// <summary>Whether the next frame cut Stage II short.</summary>
    public bool StageTwoWasShed { get; set; }

    public bool DeadlineMissed { get; set; }

    public readonly double WorkSeconds =>
        IntakeSeconds + FrontendSeconds + StageOneSeconds + DesignSeconds + StageTwoSeconds + SendSeconds;
}
