using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;

namespace XlIrsRx.Pipeline;

/// <summary>One running link in the contract's terms: requests in, responses out. It knows nothing of gRPC.</summary>
/// <remarks>One caller at a time hands it requests and completes it.</remarks>
internal sealed class LinkAdapter : ILinkOutput, IDisposable
{
    private readonly V1.LinkConfig _config;
    private readonly Action<V1.RunResponse> _respond;
    private readonly Func<CancellationToken, ValueTask>? _waitForRoom;
    private readonly RunningLink _link;
    private readonly PlaneWaveSum _planeWaves;
    private readonly PilotInput _input = new();
    private readonly Lock _responding = new();

    /// <summary>Starts the link that a call's first request gave, and responds with its first plan.</summary>
    /// <param name="respond">
    /// Takes each response, and may keep it. It is called from any thread, one at a time, and must not wait.
    /// </param>
    /// <param name="waitForRoom">Awaited before each pilot, since one batch can draw any number of responses.</param>
    /// <exception cref="InputException">The config is bad.</exception>
    public LinkAdapter(
        Receiver receiver,
        V1.LinkConfig config,
        Action<V1.RunResponse> respond,
        Func<CancellationToken, ValueTask>? waitForRoom = null)
    {
        _config = config;
        _respond = respond;
        _waitForRoom = waitForRoom;
        Link link = config.ToLink();
        _ = receiver.Settings.SizeOf(link);
        _planeWaves = new PlaneWaveSum(link);
        Watcher = receiver.Watch?.Invoke(config.LinkId, link);
        try
        {
            _link = receiver.Start(link, this);
        }
        catch (Exception fault)
        {
            Watcher?.NoteEnd(Task.FromException(fault));
            throw;
        }

        if (Watcher is not null)
        {
            Completion.ContinueWith(Watcher.NoteEnd, TaskScheduler.Default);
        }
    }

    /// <summary>Hears each response once it has been passed on. Null if nobody watches.</summary>
    public ILinkWatcher? Watcher { get; }

    /// <inheritdoc cref="RunningLink.Completion"/>
    public Task Completion => _link.Completion;

    /// <summary>Takes any request after the first. The caller may reuse it once this has completed.</summary>
    /// <exception cref="InputException">It is another LinkConfig. The link can still be completed.</exception>
    public async ValueTask HandleAsync(V1.RunRequest request, CancellationToken cancel = default)
    {
        if (request.Pilots is not { Pilots: var pilots })
        {
            SendNotice(_input.Frame, NoticeOn(request.Link));
            return;
        }

        for (int i = 0; i < pilots.Count; i++)
        {
            cancel.ThrowIfCancellationRequested();
            await (_waitForRoom?.Invoke(cancel) ?? ValueTask.CompletedTask);
            Fill(_input, pilots[i]);
            await _link.AddAsync(_input, moreFollow: i + 1 < pilots.Count, cancel);
        }
    }

    /// <inheritdoc cref="RunningLink.CompleteAsync"/>
    public Task CompleteAsync() => _link.CompleteAsync();

    /// <summary>Stops the link, without sending what it still owes.</summary>
    public void Dispose() => _link.Dispose();

    public void SendPlan(ulong planId, ulong frame, BeamPlan plan)
    {
        Respond(new V1.RunResponse { Plan = plan.ToMessage(planId, frame) });
        Watcher?.SendPlan(planId, frame, plan);
    }

    public void SendNotice(ulong frame, Notice notice)
    {
        Respond(new V1.RunResponse { Notice = notice.ToMessage(frame) });
        Watcher?.SendNotice(frame, notice);
    }

    public void SendReport(in FrameReport report)
    {
        var message = new V1.FrameReport
        {
            Frame = report.Frame,
            TimeS = report.TimeSeconds,
            Outcome = report.Outcome switch
            {
                FrameOutcome.Complete => V1.FrameOutcome.Complete,
                FrameOutcome.Partial => V1.FrameOutcome.Partial,
                _ => V1.FrameOutcome.Skipped,
            },
            ProcessingS = report.ProcessingSeconds,
            DeadlineMissed = report.DeadlineMissed,
        };
        foreach (ChannelEstimate estimate in report.Estimates)
        {
            message.Estimates.Add(estimate.ToMessage(_planeWaves));
        }

        Respond(new V1.RunResponse { Report = message });
        Watcher?.SendReport(report);
    }

    private void Respond(V1.RunResponse response)
    {
        lock (_responding)
        {
            _respond(response);
        }
    }

    // Going on after a changed config would give estimates of a link that the radio no longer has.
    private Notice NoticeOn(V1.LinkConfig? config) =>
        config is null ? new("empty_request", "A request held neither a link nor pilots, and was ignored.")
        : config.Equals(_config) ? new("repeated_link", "The LinkConfig was sent again, and was ignored.")
        : throw new InputException("link cannot change during a call; start a new call with the new LinkConfig");

    /// <summary>Points <paramref name="input"/> at the pilot's bytes, without copying them.</summary>
    private static void Fill(PilotInput input, V1.Pilot pilot)
    {
        input.Frame = pilot.Frame;
        input.Index = pilot.Index;
        input.PilotsInFrame = pilot.PilotsInFrame;
        input.TimeSeconds = pilot.HasTimeS ? pilot.TimeS : null;
        input.PlanId = pilot.HasPlanId ? pilot.PlanId : null;
        input.Surface = Borrow(pilot.Beams?.Surface);
        input.Combiners = Borrow(pilot.Beams?.Combiners);
        input.Precoders.Clear();
        for (int user = 0; user < pilot.Beams?.Precoders.Count; user++)
        {
            input.Precoders.Add(Borrow(pilot.Beams.Precoders[user]));
        }

        input.Samples.Clear();
        for (int user = 0; user < pilot.Samples.Count; user++)
        {
            input.Samples.Add(pilot.Samples[user].Memory);
        }

        input.Chains.Clear();
        input.Chains.AddRange(pilot.Chains);
    }

    private static WeightBytes Borrow(V1.Weights? weights) => weights?.FormCase switch
    {
        V1.Weights.FormOneofCase.States => WeightBytes.States(weights.States.Memory),
        V1.Weights.FormOneofCase.Cf32 => WeightBytes.ComplexFloats(weights.Cf32.Memory),
        _ => default,
    };
}
