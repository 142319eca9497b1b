using XlIrsRx.Hardware.Surfaces;
using XlIrsRx.Hardware.Tests.Emulators;

namespace XlIrsRx.Hardware.Tests.Surfaces;

public sealed class OpenRisTests : SurfaceTestBase
{
    // Row 1 of column 2 has digits 32 * 2 + 2 * (15 - 1) = 92 and 93.
    [Theory]
    [InlineData(nameof(Polarisation.Second), new[] { 93 })]
    [InlineData(nameof(Polarisation.First), new[] { 92 })]
    [InlineData(nameof(Polarisation.Both), new[] { 92, 93 })]
    public async Task Apply_OneElement_SetsItsDigitsInAMessageOf1025Bytes(string polarisation, int[] expected)
    {
        await using var board = new EmulatedOpenRis();
        SurfaceSettings settings = At(board.Address) with { Polarisation = Enum.Parse<Polarisation>(polarisation) };

        await ApplyAsync(await OpenAsync(settings), Only(18));

        string message = Assert.Single(board.Heard);
        Assert.Matches(@"^01([01]( [01]){31};){15}[01]( [01]){31}\z", message);
        Assert.Equal(expected, message[2..].Split(' ', ';').Index().Where(d => d.Item == "1").Select(d => d.Index));
    }

    [Fact]
    public async Task Apply_OnTwoTiles_SendsEachUnderItsNumber()
    {
        await using var board = new EmulatedOpenRis();
        SurfaceController controller = await OpenAsync(At(board.Address) with { Tiles = [3, 1] }, OneBitLink(32, 16));

        await ApplyAsync(controller, Only((5 * 32) + 20, 512));

        Assert.Equal(["03", "01"], board.Heard.Select(message => message[..2]));
        Assert.Equal([new byte[256], Only((5 * 16) + 4)], board.Taken);
    }

    [Fact]
    public async Task Apply_AfterALateAnswer_DoesNotTakeItForTheNextPatterns()
    {
        await using var board = new EmulatedOpenRis();
        board.MishapAt = command => command switch { 0 => Mishap.AnswersLag, 1 => Mishap.None, _ => Mishap.Lost };
        SurfaceController controller = await OpenAsync(At(board.Address));

        Task applying = ApplyAsync(controller, Only(1));
        await UntilAsync(() => board.Commands == 1);
        LetTimeRunOut();
        await applying;
        applying = ApplyAsync(controller, Only(2));
        await LetTriesRunOutAsync(board, commandsBefore: 2, tries: 3);

        // No try follows a failed one on the same connection, where the late answer would arrive.
        Assert.Equal([1, 2, 2, 3, 4], board.ConnectionOfMessage);
        Assert.Contains("in 3 tries: no answer within 1 s. Check that its server runs", await FailureAsync(applying));
    }

    [Fact]
    public async Task Apply_WhenTheServerRefusesAndHangsUp_ConnectsAgain()
    {
        await using var board = new EmulatedOpenRis { MishapAt = command => command == 0 ? Mishap.Restart : default };
        Task applying = ApplyAsync(await OpenAsync(At(board.Address)), Only(1));

        Assert.Contains("it found too few values for tile 1", await NextWarningAsync());
        Assert.Equal(1, board.Commands);
        LetTimeRunOut();
        await applying;

        Assert.Equal([1, 2], board.ConnectionOfMessage);
        Assert.Equal([Only(1)], board.Taken);
    }

    [Fact]
    public async Task Apply_Cancelled_LeavesTheControllerUnusable()
    {
        await using var board = new EmulatedOpenRis { MishapAt = command => command == 0 ? Mishap.Lost : default };
        SurfaceController controller = await OpenAsync(At(board.Address));
        using var stop = new CancellationTokenSource();

        Task applying = controller.ApplyAsync(new() { Surface = States(Only(1)) }, default, stop.Token);
        await stop.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => applying);
        Assert.EndsWith("was left with an unanswered pattern", await FailureAsync(ApplyAsync(controller, Only(2))));
    }
}
