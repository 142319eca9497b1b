using XlIrsRx.Beamforming;
using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulate;
using XlIrsRx.Tracker;

namespace XlIrsRx.Paper.Tests;

/// <summary>A simulated radio and a receiver's stages in lock step, on the caller's thread.</summary>
internal sealed class ClosedLoop
{
    public static readonly ReceiverSettings Paper = new() { Profile = Profile.Paper };

    private readonly Radio _radio;
    private readonly Scorer _scorer;
    private readonly FrameAssembler _assembler;
    private readonly FrameObserver _observer;
    private readonly Frame _frame;
    private readonly BeamPlanner _planner;
    private ulong _next;

    public ClosedLoop(Scene scene, ReceiverSettings? settings = null)
    {
        Link link = scene.Link;
        (_radio, _scorer, _frame, Plan) = (new Radio(scene), new Scorer(scene), new Frame(link), new BeamPlan(link));
        var history = new PlanHistory(link);
        _assembler = new FrameAssembler(
            link, history.FindApplied, (_, advice) => throw new InvalidOperationException(advice.Message));
        _observer = new FrameObserver(link, (_, _) => { });
        (Tracker, _planner) = ((settings ?? Paper).MakeTracker(link), (settings ?? Paper).MakePlanner(link));
        _planner.DesignFirst(Plan);
    }

    public LinkTracker Tracker { get; }

    public BeamPlan Plan { get; }

    public ChannelEstimate Estimate => Tracker.Estimates[0];

    /// <summary>The true error of the first user's estimate, in the middle of the last frame's pilots.</summary>
    public double NmseDb { get; private set; }

    public static Scene Blocks(int seed) => NamedScene.Find("blocks").Build(seed);

    /// <summary>Sends the next frame under the current plan, and returns what the tracker would see.</summary>
    public ReadOnlySpan<Observation> Observe()
    {
        _frame.Clear();
        for (int index = 0; index < Plan.PilotCount; index++)
        {
            BeamStates beams = Plan.Pilots[index];
            _radio.SendPilot(_next, index, beams);
            var pilot = new PilotInput
            {
                Frame = _next,
                Index = (uint)index,
                PilotsInFrame = (uint)Plan.PilotCount,
                Surface = WeightBytes.States(beams.Surface),
                Combiners = WeightBytes.States(beams.Combiners),
            };
            for (int user = 0; user < beams.Precoders.Length; user++)
            {
                pilot.Precoders.Add(WeightBytes.States(beams.Precoders[user]));
                pilot.Samples.Add(_radio.Samples(user).ToArray());
            }

            _assembler.Offer(pilot, _frame);
        }

        _next++;
        return _observer.Observe(_frame);
    }

    /// <param name="search">False leaves searches to the caller.</param>
    public void Answer(ReadOnlySpan<Observation> frame, bool search = true)
    {
        Tracker.Update(frame, WorkBudget.Unlimited);
        if (search && Tracker.StartSearch())
        {
            CompleteSearch();
        }

        _planner.Design(Tracker.Estimates, Plan);
        Tracker.Refine(WorkBudget.Unlimited);
    }

    public void CompleteSearch()
    {
        for (bool more = true; more;)
        {
            more = Tracker.StepSearch();
        }

        Tracker.FinishSearch();
    }

    public void Run(int frames, bool search = true)
    {
        for (int i = 0; i < frames; i++)
        {
            ReadOnlySpan<Observation> frame = Observe();
            Answer(frame, search);
            NmseDb = 10 * Math.Log10(_scorer.Nmse(Estimate.Paths, _next - 1, frame[0].CenterOffsetSeconds));
        }
    }
}
