using System.Net;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest.Trust;

namespace XlIrsRx.Service.Tests.Ingest;

/// <summary>These only ask the rule. None of them binds or calls an address.</summary>
public sealed class AddressRuleTests
{
    [Theory]
    [InlineData("127.0.0.1:5")]
    [InlineData("127.8.9.10:5")]
    [InlineData("[::1]:5")]
    public void Loopback_NeedsNothing(string address)
    {
        Assert.Null(Record.Exception(() => Access.Local.Check(IPEndPoint.Parse(address))));
        Assert.Null(Access.Local.WeaknessAt(IPEndPoint.Parse(address)));
    }

    [Theory]
    [InlineData("0.0.0.0:5")]
    [InlineData("[::]:5")]
    [InlineData("192.0.2.1:5")]
    [InlineData("[::ffff:192.0.2.1]:5")]
    [InlineData("[2001:db8::1]:5")]
    public void AnotherAddress_NeedsATokenOrInsecure(string address)
    {
        var endPoint = IPEndPoint.Parse(address);
        Access insecure = new() { Insecure = true }, guarded = new() { Token = new BearerToken("s3cret") };

        Assert.Equal(
            $"other machines can reach {address}, so give --token-file, or --insecure to let in anyone",
            Assert.Throws<InputException>(() => Access.Local.Check(endPoint)).Message);
        insecure.Check(endPoint);
        guarded.Check(endPoint);
        Assert.Equal("it lets in anyone", insecure.WeaknessAt(endPoint));
        Assert.EndsWith("as plain text", guarded.WeaknessAt(endPoint));
    }

    [Theory]
    [InlineData("192.0.2.1:5", "http", false)]
    [InlineData("192.0.2.1:5", "socks5", true)]
    [InlineData("https://192.0.2.1:5", "http", true)]
    [InlineData("https://localhost:5", "http", false)]
    public void AProxy_IsUsedOnlyIfItCanCarryTheCall(string address, string kind, bool expected) => Assert.Equal(
        expected,
        ReceiverChannel.MayUseProxy(new ReceiverAddress(address).ToUri(), new WebProxy($"{kind}://127.0.0.1:6")));
}
