using XlIrsRx.Pipeline;

namespace ExamplePlugin;

/// <summary>What <c>xlirsrx serve --plugin ExamplePlugin.dll</c> finds. Plots and messages show its name.</summary>
public sealed class RoundRobin : IReceiverPlugin
{
    /// <inheritdoc/>
    public ReceiverOptions Configure(ReceiverOptions options) =>
        options with { PilotDesigner = link => new RoundRobinPilots(link) };
}
