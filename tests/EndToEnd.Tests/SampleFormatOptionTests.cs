using System.CommandLine;
using XlIrsRx.Cli;
using XlIrsRx.Core;

namespace XlIrsRx.EndToEnd.Tests;

public sealed class SampleFormatOptionTests
{
    [Theory]
    [InlineData("cf32 cf32_le fc32 float FLOAT", nameof(SampleFormat.ComplexFloat32))]
    [InlineData("ci16 ci16_le sc16 short", nameof(SampleFormat.ComplexInt16))]
    public void Read_TakesTheNamesThatARecordingMayHave(string names, string format)
    {
        var option = new SampleFormatOption();
        var command = new RootCommand { option };

        Assert.All(
            names.Split(' '), name => Assert.Equal(format, $"{option.Read(command.Parse([option.Name, name]))}"));
    }
}
