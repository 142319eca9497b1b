using XlIrsRx.Contract;
using XlIrsRx.Replay;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Formats.Tests.Replay;

public sealed class InspectionTests
{
    [Theory]
    [InlineData("a.npz", "PK\u0003\u0004 and no more", "is cut short")]
    [InlineData("a.mat", "MATLAB 5.0 MAT-file", "its header is not whole")]
    [InlineData("a.s2p", "# GHz S RI R 50\n", "has no points")]
    [InlineData("a.csv", "name,age\n", "is no sweep")]
    [InlineData("a.dat", "", "it holds no samples")]
    public void Run_AFileThatCannotBeReadAtAll_FailsAfterTheOthers(string name, string content, string cause)
    {
        using var folder = new TemporaryFolder();
        using var output = new StringWriter();
        File.WriteAllText(folder[name], content);

        var fault = Assert.Throws<InputException>(() => Inspection.Run(new(folder[name], Replays.Capture), output));

        Assert.Matches($"{name}.*{cause}", fault.Message);
        Assert.Matches("frames: +6", output.ToString());
    }
}
