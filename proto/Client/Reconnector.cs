using System.Security.Cryptography;
using Grpc.Core;

namespace XlIrsRx.Contract.Client;

/// <summary>Decides whether and when a client calls its receiver again, and tells the user.</summary>
/// <remarks>It serves one client, one call at a time. examples/client.py keeps to the same rules.</remarks>
/// <param name="say">Takes a line for the user, which may quote the receiver.</param>
internal sealed class Reconnector(ReceiverAddress address, Action<string> say, TimeProvider clock)
{
    /// <summary>
    /// So many brief calls in a row end the client: its link makes the receiver fail, or it is fighting another
    /// radio for its id behind a proxy that loses the status.
    /// </summary>
    public const int MaxBriefCalls = 8;

    public static readonly TimeSpan BriefCall = TimeSpan.FromSeconds(10);

    private const double FirstPauseSeconds = 0.1, LongestPauseSeconds = 2;

    private long? _answeredAt;
    private long? _lostAt;
    private int _briefCalls;
    private double _pauseSeconds;

    /// <summary>
    /// Returns the link with an id, drawn at random if it has none. Only by its id does a new call take over.
    /// </summary>
    public static V1.LinkConfig Named(V1.LinkConfig link) =>
        link.LinkId != "" ? link : new(link) { LinkId = $"radio-{RandomNumberGenerator.GetHexString(12, true)}" };

    /// <summary>Words the failure of a call that was never answered.</summary>
    /// <param name="remedy">What to do if nothing listens there.</param>
    public static InputException Unanswered(ReceiverAddress address, RpcException fault, string remedy) =>
        ReceiverChannel.HungUp(address, fault) ?? (fault.StatusCode == StatusCode.Unavailable
            ? new InputException($"no receiver answers at {address}; {remedy}", fault)
            : Ended(address, fault));

    /// <summary>Words the end of a call that had been answered.</summary>
    public static InputException Ended(ReceiverAddress address, RpcException fault) => new(
        $"the call to {address} ended with {fault.StatusCode}: {Cause(fault.Status)}"
        + (fault.StatusCode == StatusCode.Aborted ? "; give each radio a link_id of its own" : ""),
        fault);

    /// <summary>Words a receiver's silence, which counts as a lost call.</summary>
    public static InputException Silent(ReceiverAddress address, TimeSpan patience) => new(
        $"the receiver at {address} sent nothing for {patience.TotalSeconds:0} s", new SilenceException(patience));

    /// <summary>Returns why a call ended, without what the libraries add about HTTP/2.</summary>
    public static string Cause(Status status) => status.DebugException?.GetBaseException() switch
    {
        null => status.Detail.TrimEnd('.'),
        HttpIOException { HttpRequestError: HttpRequestError.ResponseEnded } => "the connection was closed",
        HttpProtocolException fault => fault.Message.Split(". ")[0],
        var fault => fault.Message.TrimEnd('.'),
    };

    /// <summary>Notes that the present call has had a response. It may be told of each.</summary>
    public void Answered()
    {
        if (_lostAt is { } lostAt)
        {
            say($"The receiver at {address} answers again, after {clock.GetElapsedTime(lostAt).TotalSeconds:0.0} s.");
            (_lostAt, _answeredAt) = (null, null);
        }

        _answeredAt ??= clock.GetTimestamp();
    }

    /// <summary>Whether a new call may mend a fault, whose cause then is an <see cref="RpcException"/>.</summary>
    /// <remarks>
    /// None may until some call has been answered, since a wrong address should fail at once. Nor after ABORTED:
    /// another radio has the id now. Transports and proxies report a broken call in any of the ways listed.
    /// </remarks>
    public bool IsTransient(InputException fault) => _answeredAt is not null && fault.InnerException is RpcException
    {
        StatusCode: StatusCode.Unavailable or StatusCode.Internal or StatusCode.Cancelled or StatusCode.Unknown
            or StatusCode.DeadlineExceeded or StatusCode.ResourceExhausted,
    };

    /// <summary>
    /// Waits until it is time for a new call, after a fault that <see cref="IsTransient"/> has passed.
    /// </summary>
    /// <exception cref="InputException">Too many calls in a row were brief.</exception>
    public Task PauseAsync(InputException fault, CancellationToken cancel)
    {
        if (_lostAt is null)
        {
            // A time-out does not count, or a first frame that always takes too long would be sent again for ever.
            TimeSpan silence = (fault.InnerException as SilenceException)?.Length ?? TimeSpan.Zero;
            bool wasBrief = clock.GetElapsedTime(_answeredAt!.Value) - silence < BriefCall;
            (_briefCalls, _pauseSeconds) = wasBrief ? (_briefCalls + 1, _pauseSeconds) : (0, 0);
            if (_briefCalls == MaxBriefCalls)
            {
                throw new InputException(
                    $"{MaxBriefCalls} calls in a row failed within {BriefCall.TotalSeconds} s; {fault.Message}",
                    fault);
            }

            _lostAt = clock.GetTimestamp();
            Status status = ((RpcException)fault.InnerException!).Status;
            say($"Lost the receiver at {address}: {Cause(status)}. Calling again.");
        }

        // Random jitter keeps the radios of a dead replica from all calling at the same instant.
        var pause = TimeSpan.FromSeconds(_pauseSeconds * (1 - (Random.Shared.NextDouble() / 2)));
        _pauseSeconds = Math.Clamp(2 * _pauseSeconds, FirstPauseSeconds, LongestPauseSeconds);
        return Task.Delay(pause, clock, cancel);
    }

    private sealed class SilenceException(TimeSpan length)
        : RpcException(new Status(StatusCode.DeadlineExceeded, $"it sent nothing for {length.TotalSeconds:0} s"))
    {
        public TimeSpan Length => length;
    }
}
