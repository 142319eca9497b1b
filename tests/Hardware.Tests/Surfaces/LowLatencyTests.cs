using XlIrsRx.Hardware.Surfaces;

namespace XlIrsRx.Hardware.Tests.Surfaces;

public sealed class LowLatencyTests
{
    [Theory]
    [InlineData(true, new[] { "541E 0", "541F 2040" })]
    [InlineData(false, new[] { "541E 0" })]
    public void SetFlag_AddsItToThePortsOwnFlags_IfThePortHasAny(bool isSerial, string[] expected)
    {
        List<string> requests = [];

        LowLatency.SetFlag((request, settings) =>
        {
            // The flags are the fifth word of a serial_struct.
            requests.Add($"{request:X} {settings[4]:X}");
            settings[4] = 0x40;
            return isSerial;
        });

        Assert.Equal(expected, requests);
    }
}
