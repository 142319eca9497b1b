using XlIrsRx.Contract;
using XlIrsRx.Core;

namespace XlIrsRx.Hardware.Sources;

/// <summary>Where live samples come from, and in what form.</summary>
/// <param name="Addresses">In the order of their chains. Each carries an equal share of them, interleaved.</param>
internal sealed record SourceSettings(IReadOnlyList<SourceAddress> Addresses)
{
    public const double DefaultTimeoutSeconds = 10;

    public SampleFormat Format { get; init; }

    /// <summary>ZeroMQ: whether the sinks have <c>pass_tags</c> set.</summary>
    public bool Tags { get; init; }

    /// <summary>ZeroMQ: a PUB sink's key, or empty.</summary>
    public string Key { get; init; } = "";

    /// <summary>How long the source may be silent.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(DefaultTimeoutSeconds);

    /// <summary>The size of one chain's sample.</summary>
    public int SampleBytes => Format == SampleFormat.ComplexInt16 ? 2 * sizeof(short) : 2 * sizeof(float);

    /// <exception cref="InputException">The settings contradict each other, or cannot carry the chains.</exception>
    public void Check(int chains)
    {
        bool Any(SourceKind kind) => Addresses.Any(address => address.Kind == kind);
        string? fault =
            chains % Addresses.Count != 0
                ? $"--source is given {Addresses.Count} times, which cannot carry equal shares of {chains} chains "
                    + "(base_station.rf_chains, and the reference chain if there is one)"
            : Addresses.Distinct().Count() < Addresses.Count ? "--source names the same place twice"
            : Tags && Any(SourceKind.Pipe) ? "--source-tags is for ZeroMQ, but the source is a pipe"
            : Key != "" && !Any(SourceKind.Pub) ? "--source-key is for zmq-pub"
            : !Tags && Addresses.Count > 1 && Any(SourceKind.Pub)
                ? "several PUB sinks can be aligned only by their headers: set pass_tags, and give --source-tags"
            : null;
        if (fault is not null)
        {
            throw new InputException(fault);
        }
    }

    public override string ToString() => string.Join(" and ", Addresses);
}

/// <summary>A kind of GNU Radio's ZeroMQ sinks, or a pipe.</summary>
internal enum SourceKind
{
    Pub,
    Push,
    Rep,
    Pipe,
}

/// <summary>One socket or pipe, written <c>KIND:WHERE</c>.</summary>
internal sealed record SourceAddress(SourceKind Kind, string Where)
{
    public const string Forms = "zmq-pub:HOST:PORT, zmq-push:HOST:PORT, zmq-rep:HOST:PORT, pipe:FILE, pipe:-";

    /// <remarks>
    /// A socket may be named for either of its ends, and with the <c>tcp://</c> that GNU Radio shows.
    /// </remarks>
    public static SourceAddress Parse(string text)
    {
        string[] parts = text.Split(':', 2);
        SourceKind? kind = parts[0].ToLowerInvariant() switch
        {
            "zmq-pub" or "zmq-sub" => SourceKind.Pub,
            "zmq-push" or "zmq-pull" => SourceKind.Push,
            "zmq-rep" or "zmq-req" => SourceKind.Rep,
            "pipe" => SourceKind.Pipe,
            _ => null,
        };
        return (kind, parts) switch
        {
            (SourceKind.Pipe, [_, { Length: > 0 } path]) => new SourceAddress(SourceKind.Pipe, path),
            ({ } socket and not SourceKind.Pipe, [_, var where]) when HostAndPort(where) is { } place =>
                new SourceAddress(socket, place),
            _ => throw Field.Refusal("--source", $"'{text}'", $"one of {Forms}"),
        };
    }

    public override string ToString() =>
        Kind == SourceKind.Pipe ? $"pipe:{Where}" : $"zmq-{Kind.ToString().ToLowerInvariant()}:{Where}";

    private static string? HostAndPort(string where) =>
        Uri.TryCreate(where.Contains("://") ? where : $"tcp://{where}", UriKind.Absolute, out Uri? uri)
        && uri is { Scheme: "tcp", PathAndQuery: "/", UserInfo: "", Fragment: "", Host.Length: > 0, Port: > 0 }
            ? uri.Authority
            : null;
}
