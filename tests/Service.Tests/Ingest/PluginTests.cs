using Grpc.Core;
using XlIrsRx.Contract.Client;
using XlIrsRx.Core;
using XlIrsRx.Ingest;
using XlIrsRx.Pipeline;
using XlIrsRx.Pipeline.Plugins;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Service.Tests.Ingest;

public sealed class PluginTests : ServerTestBase
{
    private protected override ServerOptions Options =>
        base.Options with { Plugin = new Plugin("Brittle", Fingerprint: "", new Brittle()) };

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task APlugin_ThatThrowsOnOneLink_EndsOnlyThatCallAndSaysWhy(ulong failingPlan)
    {
        const string Message = "the pilot designer Countdown of the plug-in Brittle threw IOException: No more.";
        V1.LinkConfig doomed = SmallLink.Config("doomed");
        doomed.Seed = failingPlan;
        using ReceiverCall good = await OpenAsync(SmallLink.Config("good"));
        using ReceiverCall bad = await ReceiverCall.OpenAsync(Server.Address, doomed, Timeout);

        if (failingPlan > 1)
        {
            await bad.SendAsync(SmallLink.Frames(0, 1));
        }

        Status status = (await DrainAsync(bad)).Status;
        Assert.Equal((StatusCode.Internal, Message), (status.StatusCode, status.Detail));
        Assert.True(Logged.TryDequeue(out string? line));
        Assert.Matches($"Link 'doomed' failed.*{Message}", line);
        await AssertAnswersAsync(good, 0);
        await AssertAnswersAsync(good, 1);
    }

    private sealed class Brittle : IReceiverPlugin
    {
        public ReceiverOptions Configure(ReceiverOptions options) =>
            options with { PilotDesigner = link => new Countdown(link.Seed) };
    }

    private sealed class Countdown(ulong failingPlan) : IPilotDesigner
    {
        private ulong _plans;

        public void Design(ReadOnlySpan<ChannelEstimate> estimates, PlanKind kind, ReadOnlySpan<BeamStates> pilots)
        {
            if (++_plans == failingPlan)
            {
                throw new IOException("No more.");
            }
        }
    }
}
