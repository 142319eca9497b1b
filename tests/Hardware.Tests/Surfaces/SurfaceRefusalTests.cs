using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Hardware.Surfaces;
using XlIrsRx.V1;

namespace XlIrsRx.Hardware.Tests.Surfaces;

/// <summary>Links and settings that a driver cannot serve. Creating a driver reaches no hardware.</summary>
public sealed class SurfaceRefusalTests : SurfaceTestBase
{
    [Theory]
    [InlineData("opensourceris:COM9")]
    [InlineData("openris:localhost")]
    [InlineData("csv:patterns")]
    public void Create_ForArraysThatItCannotSteer_RefusesUnlessTheRadiosSteerThem(string address)
    {
        LinkConfig station = OneBitLink(), user = OneBitLink();
        (station.BaseStation.Array.Antennas, user.Users[0].Array.Antennas) = (8, 2);

        Assert.StartsWith($"base_station.array.antennas must be 1 ({address} steers", Refusal(At(address), station));
        Assert.StartsWith("users[0].array.antennas must be 1", Refusal(At(address), user));
        SurfaceDrivers.Create(At(address) with { SurfaceOnly = true }, station.ToLink()).Dispose();
    }

    [Theory]
    [InlineData("opensourceris:COM9")]
    [InlineData("openris:localhost")]
    public void Create_ForMoreStatesThanABoardHas_Refuses(string address)
    {
        LinkConfig link = OneBitLink();
        link.Surface.States.Clear();

        Assert.StartsWith("the number of surface.states must be 2", Refusal(At(address), link));
    }

    [Theory]
    [InlineData("opensourceris:COM9", 32, 8, "16 x 16")]
    [InlineData("openris:localhost", 32, 8, "1 to 3 tiles of 16 x 16")]
    [InlineData("openris:localhost", 32, 32, "1 to 3 tiles of 16 x 16")]
    public void Create_ForASurfaceOfAnotherShape_Refuses(string address, uint columns, uint rows, string allowed) =>
        Assert.Equal(
            $"surface.columns x surface.rows must be {allowed} for {address}, but is {columns} x {rows}",
            Refusal(At(address), OneBitLink(columns, rows)));

    [Fact]
    public void Create_WithSettingsThatDoNotFit_NamesTheOption()
    {
        SurfaceSettings tcp = At("openris:localhost"), csv = At("csv:patterns");

        Assert.StartsWith("--surface-tiles must be", Refusal(tcp with { Tiles = [1, 2] }, OneBitLink()));
        Assert.StartsWith("--surface-tiles must be", Refusal(tcp with { Tiles = [4] }, OneBitLink()));
        Assert.StartsWith("--surface-tiles must be", Refusal(tcp with { Tiles = [2, 2] }, OneBitLink(32)));
        Assert.StartsWith("--surface-tiles is for openris", Refusal(csv with { Tiles = [1] }, OneBitLink()));
        Assert.StartsWith("--surface-module is for csv", Refusal(tcp with { Module = (4, 4) }, OneBitLink()));
        Assert.StartsWith("--surface-wait needs", Refusal(At("jsonl:-") with { Wait = true }, OneBitLink()));
        Assert.StartsWith(
            "surface.rows x surface.columns must be whole modules of 4 x 2",
            Refusal(csv with { Module = (4, 2), Transpose = true }, OneBitLink(4, 2)));
    }

    [Theory]
    [InlineData("/dev/ttyUSB0")]
    [InlineData("csv:")]
    [InlineData("openris:13591")]
    [InlineData("openris:localhost:0")]
    [InlineData("openris:localhost:65536")]
    [InlineData("openris://localhost")]
    [InlineData("jsonl-tcp:localhost")]
    public void Address_Misshapen_IsRefused(string address) => Assert.StartsWith(
        "--surface must be",
        Assert.Throws<InputException>(() => SurfaceDrivers.Create(At(address), OneBitLink().ToLink())).Message);

    [Theory]
    [InlineData("OpenRIS:localhost", "localhost", 13591)]
    [InlineData("openris:[::1]:80", "::1", 80)]
    public void Address_OfAServer_GivesItsHostAndPort(string address, string host, int port) => Assert.Equal(
        new TcpAddress(host, port), TcpAddress.Parse(SurfaceAddress.Parse(address), OpenRisDriver.DefaultPort));

    [Theory]
    [InlineData(new byte[] { 0 })]
    [InlineData(new byte[] { 0, 2 })]
    public async Task Apply_APatternOfAnotherLink_SendsNothing(byte[] pattern)
    {
        SurfaceController controller = await OpenAsync(At($"csv:{Folder.Path}"), OneBitLink(2, 1));

        await Assert.ThrowsAsync<InputException>(() => ApplyAsync(controller, pattern));

        Assert.Empty(Directory.GetFiles(Folder.Path));
    }

    private static string Refusal(SurfaceSettings settings, LinkConfig link) =>
        Assert.Throws<InputException>(() => SurfaceDrivers.Create(settings, link.ToLink())).Message;
}
