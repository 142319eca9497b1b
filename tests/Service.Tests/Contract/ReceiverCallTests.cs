using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;

namespace XlIrsRx.Service.Tests.Contract;

public sealed class ReceiverCallTests
{
    [Theory]
    [InlineData("")]
    [InlineData("localhost")]
    [InlineData("127.0.0.1:0")]
    [InlineData("127.0.0.1:70000")]
    [InlineData("ftp://127.0.0.1:5")]
    [InlineData("http://127.0.0.1:5/run")]
    public void Call_ToAMisshapenAddress_IsRefusedBeforeConnecting(string address)
    {
        InputException refusal = Assert.Throws<InputException>(() => new ReceiverCall(address, linkId: ""));

        Assert.EndsWith($"but is '{address}'", refusal.Message);
    }
}
