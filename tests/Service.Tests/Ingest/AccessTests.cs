using System.Net;
using System.Text;
using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Net.Client;
using Grpc.Reflection.V1Alpha;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest;
using XlIrsRx.Ingest.Trust;
using XlIrsRx.Tests.Shared;
using XlIrsRx.V1;

namespace XlIrsRx.Service.Tests.Ingest;

/// <summary>A recording server with a token, and a certificate from a lab's intermediate authority.</summary>
public sealed class AccessTests : ServerTestBase
{
    private const string Secret = "s3cret-of-the-lab";

    private readonly TemporaryFolder _folder = new();

    public AccessTests() => new LabCertificates().WriteTo(_folder, Secret);

    private protected override ServerOptions Options => base.Options with
    {
        Captures = new(_folder["captures"], Clock),
        Access = new Access
        {
            Token = new BearerToken(Secret),
            Certificate =
                CredentialFiles.ReadServerCertificate(_folder["cert.pem"], _folder["key.pem"], DateTimeOffset.UtcNow),
        },
    };

    private ReceiverAddress Trusted => new(Server.Address)
    {
        Token = CredentialFiles.ReadToken(_folder["token"]),
        Authorities = CredentialFiles.ReadCertificates(_folder["ca.pem"]),
    };

    public override void Dispose()
    {
        _folder.Dispose();
        base.Dispose();
    }

    [Fact]
    public async Task Calls_WithTheTokenAndTheRoot_AreAnsweredAndLeaveNoTraceOfTheToken()
    {
        using ReceiverCall radio = await ReceiverCall.OpenAsync(Trusted, SmallLink.Config("bench"), Timeout);
        Assert.NotNull((await radio.ReadAsync())?.Plan);
        using var follower = new FollowerCall(Trusted, "bench", Timeout);

        Assert.Equal("bench", (await follower.NextAsync()).Link.LinkId);
        await AssertAnswersAsync(radio, 0);
        await StopServerAsync();

        string capture = File.ReadAllText(Assert.Single(Directory.GetFiles(_folder["captures"])), Encoding.Latin1);
        Assert.DoesNotContain(Secret, $"{capture} {Trusted} {Trusted.Token} {Options}");
    }

    [Theory]
    [InlineData(null, "needs a token; give its file with --token-file")]
    [InlineData("s3cret-of-the-la", "has another token than that of --token-file")]
    [InlineData("s3cret-of-the-lab2", "has another token than that of --token-file")]
    [InlineData("S3CRET-OF-THE-LAB", "has another token than that of --token-file")]
    public async Task Calls_WithoutTheToken_AreRefusedAndTakeNoLinkOver(string? token, string complaint)
    {
        using ReceiverCall radio = await ReceiverCall.OpenAsync(Trusted, SmallLink.Config("bench"), Timeout);
        await radio.ReadAsync();
        ReceiverAddress stranger = Trusted with { Token = token is null ? null : new BearerToken(token) };

        Assert.Equal($"the receiver at {Server.Address} {complaint}", await RefusalAsync(stranger));

        await AssertAnswersAsync(radio, 0);
        AssertLoggedRefusals(2);
    }

    [Fact]
    public async Task Run_WithoutTheTokenAndWithALargeLink_StillLearnsWhy()
    {
        var link = new LinkConfig { Users = { new User { PilotSubcarriers = { new uint[4 << 20] } } } };

        InputException refusal = await Assert.ThrowsAsync<InputException>(async () =>
        {
            using ReceiverCall call = await ReceiverCall.OpenAsync(Trusted with { Token = null }, link, Timeout);
            await call.ReadAsync();
        });

        Assert.Contains("needs a token", refusal.Message);
        AssertLoggedRefusals(1);
    }

    [Fact]
    public async Task HealthAndReflection_NeedTheTokenToo()
    {
        using GrpcChannel channel = ReceiverChannel.Open(Trusted);
        var health = new Health.HealthClient(channel);
        using var reflection = new ServerReflection.ServerReflectionClient(channel).ServerReflectionInfo();

        RpcException[] refusals =
        [
            await Assert.ThrowsAsync<RpcException>(() => health.CheckAsync(new()).ResponseAsync),
            await Assert.ThrowsAsync<RpcException>(() => reflection.ResponseStream.MoveNext(Timeout)),
        ];
        HealthCheckResponse answer = await health.CheckAsync(new(), [new("authorization", $"bearer {Secret}")]);

        Assert.All(refusals, refusal => Assert.Equal(StatusCode.Unauthenticated, refusal.StatusCode));
        Assert.Equal(HealthCheckResponse.Types.ServingStatus.Serving, answer.Status);
        AssertLoggedRefusals(2);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("Bearer")]
    [InlineData(Secret)]
    [InlineData($"Basic {Secret}")]
    public async Task Request_ThatIsNotGrpcAndBearsNoToken_Gets401(string? header)
    {
        await using ReceiverServer plain = await ReceiverServer.StartAsync(
            base.Options with { Access = new Access { Token = new BearerToken(Secret) } }, Timeout);
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            DefaultRequestVersion = HttpVersion.Version20,
            DefaultVersionPolicy = HttpVersionPolicy.RequestVersionExact,
        };
        if (header is not null)
        {
            client.DefaultRequestHeaders.TryAddWithoutValidation("authorization", header);
        }

        using HttpResponseMessage response = await client.GetAsync($"http://{plain.Address}/any", Timeout);

        Assert.Equal(HttpStatusCode.Unauthorized, response.StatusCode);
        Assert.Equal("Bearer", $"{response.Headers.WwwAuthenticate}");
        AssertLoggedRefusals(header is null ? 0 : 1);
    }

    [Fact]
    public async Task Calls_ThatCannotTrustTheCertificate_SayWhy()
    {
        File.WriteAllText(_folder["other.pem"], new LabCertificates().Root);

        Assert.EndsWith(
            "is not trusted here; give it, or its authority's, with --ca",
            await RefusalAsync($"https://{Server.Address}"));
        Assert.EndsWith(
            "does not lead to a root certificate in --ca",
            await RefusalAsync(Trusted with { Authorities = CredentialFiles.ReadCertificates(_folder["other.pem"]) }));
        Assert.Contains(
            "is not for 'localhost'", await RefusalAsync(Trusted with { Text = $"localhost:{Server.EndPoint.Port}" }));
        Assert.StartsWith("--ca is for TLS", await RefusalAsync(Trusted with { Text = $"http://{Server.Address}" }));
    }

    [Fact]
    public async Task Calls_InTlsToAPortWithout_SaySo()
    {
        await using ReceiverServer plain = await ReceiverServer.StartAsync(base.Options, Timeout);

        Assert.Contains("does not answer in TLS", await RefusalAsync(Trusted with { Text = plain.Address }));
    }

    // The connection breaks under the write or under the read, as it happens.
    [Fact]
    public async Task Call_WithoutTlsToAPortWithIt_AlwaysGetsTheHint()
    {
        for (int attempt = 0; attempt < 20; attempt++)
        {
            RpcException fault = await Assert.ThrowsAsync<RpcException>(async () =>
            {
                using ReceiverCall call = await ReceiverCall.OpenAsync(Server.Address, SmallLink.Config(), Timeout);
                await call.ReadAsync();
            });

            Assert.True(ReceiverChannel.HungUp(Server.Address, fault) is not null, $"{fault}");
        }
    }

    /// <summary>Returns what a radio and a follower are both told.</summary>
    private async Task<string> RefusalAsync(ReceiverAddress address)
    {
        InputException radio = await Assert.ThrowsAsync<InputException>(async () =>
        {
            using ReceiverCall call = await ReceiverCall.OpenAsync(address, SmallLink.Config("bench"), Timeout);
            await call.ReadAsync();
        });
        InputException follower = await Assert.ThrowsAsync<InputException>(async () =>
        {
            using var call = new FollowerCall(address, "bench", Timeout);
            await call.NextAsync();
        });
        Assert.Equal(radio.Message, follower.Message);
        return radio.Message;
    }

    private void AssertLoggedRefusals(int count)
    {
        Assert.Equal(count, Logged.Count);
        Assert.All(Logged, line => Assert.StartsWith("Refused a request from 127.0.0.1: ", line));
        Assert.DoesNotContain("s3cret", string.Concat(Logged), StringComparison.OrdinalIgnoreCase);
        Logged.Clear();
    }
}
