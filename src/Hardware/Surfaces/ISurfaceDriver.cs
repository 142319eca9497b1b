namespace XlIrsRx.Hardware.Surfaces;

/// <summary>The protocol of one kind of hardware. <see cref="SurfaceController"/> adds time-outs and retries.</summary>
/// <remarks>
/// One call at a time. A call that fails throws <see cref="IOException"/>, and one that is cancelled leaves at once.
/// Either way, the next call must not take a late answer to that one for its own.
/// </remarks>
internal interface ISurfaceDriver : IDisposable
{
    /// <summary>What to check when the hardware stays silent.</summary>
    string TroubleshootingHint { get; }

    /// <summary>Reaches the hardware, unless that has been done and still holds.</summary>
    Task ConnectAsync(CancellationToken cancel);

    /// <summary>Sends the beams, and returns when the hardware has answered, if it does answer.</summary>
    Task ApplyAsync(SurfaceCommand command, CancellationToken cancel);
}

/// <param name="Pattern">The surface's states, in the hardware's rows and columns.</param>
/// <param name="Beams">As the plan has them, for the combiners and precoders.</param>
internal sealed record SurfaceCommand(Pattern Pattern, V1.Beams Beams, BeamLabel Label);

/// <summary>What a set of beams is for. JSON lines pass it on.</summary>
/// <param name="Index">Which of the plan's pilots, or whose data beam.</param>
internal readonly record struct BeamLabel(BeamUse Use, ulong PlanId = 0, int Index = 0);

internal enum BeamUse
{
    Pilot,
    Data,

    /// <summary>Beams of no plan, such as a pattern to compare with.</summary>
    Reference,
}

/// <summary>The hardware could not be reached, or did not take a pattern. The message is for the user.</summary>
internal sealed class SurfaceException(string message) : IOException(message);
