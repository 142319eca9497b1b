using System.Collections.Concurrent;
using Grpc.Core;
using Microsoft.Extensions.Logging;
using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest;
using XlIrsRx.Tests.Shared;
using XlIrsRx.V1;

namespace XlIrsRx.Service.Tests.Ingest;

/// <summary>Gives each test a server on a free loopback port, and fails it if the server logs anything.</summary>
public abstract class ServerTestBase : IAsyncLifetime, ILoggerProvider, ILogger
{
    private readonly CancellationTokenSource _timeout = new(TimeSpan.FromMinutes(2));
    private Task? _stopping;

    private protected ReceiverServer Server { get; private set; } = null!;

    private protected TestClock Clock { get; } = new();

    /// <summary>A test that expects a line takes it out.</summary>
    private protected ConcurrentQueue<string> Logged { get; } = new();

    /// <summary>Ends whatever a failing test would wait on for ever.</summary>
    private protected CancellationToken Timeout => _timeout.Token;

    private protected virtual ServerOptions Options => new() { Clock = Clock, Logs = this };

    public async Task InitializeAsync() => Server = await ReceiverServer.StartAsync(Options, Timeout);

    public async Task DisposeAsync()
    {
        await StopServerAsync();
        Assert.Empty(Logged);
    }

    public virtual void Dispose()
    {
        _timeout.Dispose();
        GC.SuppressFinalize(this);
    }

    public ILogger CreateLogger(string categoryName) => this;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter) => Logged.Enqueue($"{formatter(state, exception)} {exception}");

    private protected Task StopServerAsync() => _stopping ??= Server.DisposeAsync().AsTask().WaitAsync(Timeout);

    /// <summary>Opens a link and reads its first plan.</summary>
    private protected async Task<ReceiverCall> OpenAsync(LinkConfig link)
    {
        ReceiverCall call = await ReceiverCall.OpenAsync(Server.Address, link, Timeout);
        Assert.Equal(1ul, (await call.ReadAsync())?.Plan.PlanId);
        return call;
    }

    /// <summary>Reads to the end of the call, and returns its status too.</summary>
    private protected static async Task<(List<RunResponse> Responses, Status Status)> DrainAsync(ReceiverCall call)
    {
        var responses = new List<RunResponse>();
        try
        {
            while (await call.ReadAsync() is { } response)
            {
                responses.Add(response);
            }

            return (responses, Status.DefaultSuccess);
        }
        catch (RpcException end)
        {
            return (responses, end.Status);
        }
    }

    /// <summary>Sends one whole frame of <see cref="SmallLink"/>, and expects its plan and then its report.</summary>
    private protected static async Task AssertAnswersAsync(ReceiverCall call, ulong frame)
    {
        await call.SendAsync(SmallLink.Frames(frame, 1));

        Assert.Equal(frame + 1, (await call.ReadAsync())?.Plan?.Frame);
        FrameReport? report = (await call.ReadAsync())?.Report;
        Assert.Equal((frame, FrameOutcome.Complete), (report?.Frame, report?.Outcome));
    }
}
