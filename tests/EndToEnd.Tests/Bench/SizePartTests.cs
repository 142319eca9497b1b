using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Experiments.Bench.Parts;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.EndToEnd.Tests.Bench;

public sealed class SizePartTests
{
    [Fact]
    public void ThePapersLink_Grown_HasTenTimesAsMuchInTheSameBand()
    {
        V1.LinkConfig config = SceneLinks.Paper();

        SizePart.MoreRows(config);
        SizePart.MoreSubcarriers(config);

        Link link = config.ToLink();
        Assert.Equal((1280, 310), (link.Surface.Elements, link.Users[0].PilotSubcarriers.Count));
        Assert.Equal(200e6, config.Carrier.SubcarrierCount * config.Carrier.SubcarrierSpacingHz, 1.0);
    }
}
