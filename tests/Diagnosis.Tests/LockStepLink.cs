using XlIrsRx.Beamforming;
using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulate;
using XlIrsRx.Tracker;

namespace XlIrsRx.Diagnosis.Tests;

/// <summary>A receiver of one user on the caller's thread, whose link file need not be the radio's.</summary>
internal sealed class LockStepLink : ILinkOutput
{
    private readonly FrameLoop _loop;
    private readonly FrameAssembler _assembler;
    private readonly FrameSlot _slot;
    private readonly PlaneWaveSum _planeWaves;
    private BeamPlan? _plan;
    private ulong _planId;

    public LockStepLink(V1.LinkConfig config)
    {
        config.Timing.Pacing = V1.Pacing.LockStep;
        Link link = config.ToLink();
        var timer = new FrameTimer(link.Timing, TimeProvider.System, nextFrameIsWaiting: () => false);
        _loop = new FrameLoop(link, new LinkTracker(link, TrackerSettings.Default), new BeamPlanner(link), timer, this);
        _assembler = new FrameAssembler(link, _loop.History.FindApplied, SendNotice);
        (_slot, _planeWaves) = (new FrameSlot(link), new PlaneWaveSum(link));
        _loop.SendFirstPlan();
    }

    public List<Advice> Notices { get; } = [];

    /// <summary>One for each frame, as the wire has it.</summary>
    public List<V1.Estimate> Estimates { get; } = [];

    public bool IsLocked => Estimates[^1].State == V1.LockState.Locked;

    public bool WasEverLocked => Estimates.Exists(estimate => estimate.State == V1.LockState.Locked);

    public BeamStates DataBeams => _plan!.Data[0];

    /// <summary>Plays a scene's next frames, with the receiver's own plans.</summary>
    public LockStepLink Play(Scene scene, int frames)
    {
        var radio = new Radio(scene);
        for (int i = 0; i < frames; i++)
        {
            Answer(Enumerable.Range(0, _plan!.PilotCount).Select(index =>
            {
                radio.SendPilot((ulong)Estimates.Count, index, _plan.Pilots[index]);
                return new PilotInput { PlanId = _planId, Samples = { radio.Samples(0).ToArray() } };
            }));
        }

        return this;
    }

    /// <summary>Numbers pilots as the next frame, and runs it.</summary>
    public void Answer(IEnumerable<PilotInput> pilots)
    {
        PilotInput[] frame = [.. pilots];
        _slot.Frame.Clear();
        for (uint index = 0; index < frame.Length; index++)
        {
            PilotInput pilot = frame[index];
            (pilot.Frame, pilot.Index, pilot.PilotsInFrame) = ((ulong)Estimates.Count, index, (uint)frame.Length);
            _assembler.Offer(pilot, _slot.Frame);
        }

        _loop.RunInLockStep(_slot);
    }

    /// <summary>Returns the error of the last estimate's paths through the surface.</summary>
    public double NmseDb(Scene scene) =>
        Decibels.FromPower(new Scorer(scene).Nmse(Estimates[^1].ToPaths(), (ulong)Estimates.Count - 1));

    public void SendPlan(ulong planId, ulong frame, BeamPlan plan) => (_planId, _plan) = (planId, plan);

    public void SendReport(in FrameReport report) => Estimates.Add(report.Estimates[0].ToMessage(_planeWaves));

    public void SendNotice(ulong frame, Advice advice) => Notices.Add(advice);
}
