using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using XlIrsRx.V1;

namespace XlIrsRx.Formats.Captures;

/// <summary>What a replay must know of a call's past to take it up from here. One thread at a time.</summary>
internal sealed class CallPreamble
{
    private readonly RecentPlans _plans = new();
    private StringValue? _settings;
    private RunRequest? _link;
    private ulong? _frame;

    /// <summary>The settings and the link, which start every part of a capture.</summary>
    public IEnumerable<IMessage> Opening => new IMessage?[] { _settings, _link }.OfType<IMessage>();

    public IEnumerable<RunResponse> Plans => _plans.All.Select(plan => new RunResponse { Plan = plan });

    /// <summary>Whether a message starts with a pilot of another frame than the last one noted.</summary>
    public bool StartsFrame(IMessage message) =>
        message is RunRequest { Pilots.Pilots: [var first, ..] } && first.Frame != _frame;

    /// <summary>Takes each message in the order of the call. It keeps plans, which must not change.</summary>
    public void Note(IMessage message)
    {
        switch (message)
        {
            case StringValue settings:
                _settings = settings;
                break;
            case RunRequest { Link: not null } link:
                _link ??= link.Clone();
                break;
            case RunResponse { Plan: { } plan }:
                _plans.Add(plan);
                break;
            case RunRequest { Pilots.Pilots: { } pilots }:
                for (int i = 0; i < pilots.Count; i++)
                {
                    _frame = pilots[i].Frame;
                    _ = pilots[i].HasPlanId ? _plans.Apply(pilots[i].PlanId) : null;
                }

                break;
        }
    }
}
