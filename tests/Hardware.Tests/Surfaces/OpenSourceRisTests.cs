using XlIrsRx.Hardware.Surfaces;
using XlIrsRx.Hardware.Tests.Emulators;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Hardware.Tests.Surfaces;

public sealed class OpenSourceRisTests : SurfaceTestBase
{
    [PeerFact("socat")]
    public async Task Apply_ElementSeventeen_SendsItsBitAndReadsOnlyTheFirstPatternBack()
    {
        await using EmulatedOpenSourceRis board = await EmulatedOpenSourceRis.StartAsync();
        SurfaceController controller = await OpenAsync(At(board.Address));

        await ApplyAsync(controller, Only(17));
        await ApplyAsync(controller, Only(255));

        Assert.Equal([$"!0x00004{new string('0', 59)}", "?Pattern", $"!0x{new string('0', 63)}1"], board.Heard);
        Assert.Equal([Only(17), Only(255)], board.Taken);
    }

    [PeerTheory("socat")]
    [InlineData(nameof(Mishap.Lost))]
    [InlineData(nameof(Mishap.Restart))]
    public async Task Apply_WhenACommandGetsNoAnswerOrABanner_TriesAgain(string mishap)
    {
        await using EmulatedOpenSourceRis board = await EmulatedOpenSourceRis.StartAsync();
        board.MishapAt = command => command == 1 ? Enum.Parse<Mishap>(mishap) : Mishap.None;
        SurfaceController controller = await OpenAsync(At(board.Address));
        await ApplyAsync(controller, Only(1));

        Task applying = ApplyAsync(controller, Only(2));
        await UntilAsync(() => board.Commands == 2);
        LetTimeRunOut();
        await applying;

        Assert.EndsWith("did not take a pattern: no answer within 1 s. Trying again.", await NextWarningAsync());
        Assert.Equal([Only(1), Only(2)], board.Taken);
    }

    [PeerFact("socat")]
    public async Task Apply_WhenOnlyAnEarlierTryIsAnswered_DoesNotBelieveIt()
    {
        await using EmulatedOpenSourceRis board = await EmulatedOpenSourceRis.StartAsync();
        var release = new TaskCompletionSource();
        SurfaceController controller = await OpenAsync(At(board.Address));
        await ApplyAsync(controller, Only(1));

        // The board is slow over pattern 2, and so answers both tries at it. Then it goes deaf to patterns.
        board.OnPattern = _ => release.Task;
        board.MishapAt = command => command <= 2 ? Mishap.None : Mishap.Lost;
        Task applying = ApplyAsync(controller, Only(2));
        await UntilAsync(() => board.Commands == 2);
        LetTimeRunOut();
        await NextWarningAsync();
        await UntilAsync(() => board.Heard.Count == 4);
        release.SetResult();
        await applying;

        applying = ApplyAsync(controller, Only(3));
        await LetTriesRunOutAsync(board, commandsBefore: 3, tries: 3);
        Assert.Contains("in 3 tries", await FailureAsync(applying));
        Assert.Equal(Only(2), board.Taken[^1]);
    }

    [PeerFact("socat")]
    public async Task Apply_WhenEachAnswerIsToTheCommandBefore_GivesUp()
    {
        await using EmulatedOpenSourceRis board = await EmulatedOpenSourceRis.StartAsync();
        board.MishapAt = _ => Mishap.AnswersLag;
        SurfaceController controller = await OpenAsync(At(board.Address));

        // The second try draws the #OK of the first, and each later pattern would draw that of the one before.
        Task applying = ApplyAsync(controller, Only(1));
        await UntilAsync(() => board.Commands == 1);
        LetTimeRunOut();
        await UntilAsync(() => board.Heard.Count == 3);
        Assert.False(applying.IsCompleted);

        await FailureAsync(applying);
        Assert.Contains("unanswered", await FailureAsync(ApplyAsync(controller, Only(2))));
    }

    [PeerFact("socat")]
    public async Task Apply_ToASilentBoard_GivesUpAfterItsTriesAndSaysWhatToCheck()
    {
        await using EmulatedOpenSourceRis board = await EmulatedOpenSourceRis.StartAsync();
        board.MishapAt = _ => Mishap.Lost;
        SurfaceController controller = await OpenAsync(At(board.Address) with { Tries = 2 });

        Task applying = ApplyAsync(controller, Only(1));
        await LetTriesRunOutAsync(board, commandsBefore: 0, tries: 2);

        Assert.Equal(
            $"the surface at {board.Address} did not take a pattern in 2 tries: no answer within 1 s. "
                + "Check its power and cable, and that no other program has the port.",
            await FailureAsync(applying));
        Assert.Equal(2, board.Commands);
    }

    [PeerFact("socat")]
    public async Task Apply_ToAnUnpluggedBoard_SaysThatItHasGone()
    {
        await using EmulatedOpenSourceRis board = await EmulatedOpenSourceRis.StartAsync();
        SurfaceController controller = await OpenAsync(At(board.Address));
        await ApplyAsync(controller, Only(1));

        await board.UnplugAsync();

        Assert.Contains("in 3 tries: there is no such device.", await FailureAsync(ApplyAsync(controller, Only(2))));
    }

    [PeerFact("socat")]
    public async Task Apply_ToABoardThatWasPluggedInAgain_GoesOn()
    {
        await using EmulatedOpenSourceRis board = await EmulatedOpenSourceRis.StartAsync();
        SurfaceController controller = await OpenAsync(At(board.Address));
        await ApplyAsync(controller, Only(1));
        await board.UnplugAsync();
        await board.PlugInAsync();

        Task applying = ApplyAsync(controller, Only(2));
        await NextWarningAsync();
        LetTimeRunOut();
        await applying;

        Assert.Equal(Only(2), board.Taken[^1]);
    }

    [Theory]
    [InlineData("missing", "there is no such device")]
    [InlineData("file", "it is no serial port")]
    public async Task Open_WhatIsNoPort_SaysSo(string name, string cause)
    {
        await File.WriteAllTextAsync(Folder["file"], "kept");

        var failure = await Assert.ThrowsAsync<SurfaceException>(() => OpenAsync(At($"opensourceris:{Folder[name]}")));

        Assert.StartsWith($"cannot reach the surface at opensourceris:{Folder[name]}: {cause}", failure.Message);
        Assert.Equal("kept", await File.ReadAllTextAsync(Folder["file"]));
    }
}
