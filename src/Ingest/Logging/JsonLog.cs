using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using XlIrsRx.Core;

namespace XlIrsRx.Ingest.Logging;

/// <summary>The log: a <see cref="LogLine"/> for each event, up to a rate, and then a count of the rest.</summary>
/// <remarks>Any thread may log, and none waits for the output: a thread of its own does the writing.</remarks>
internal sealed class JsonLog : ILoggerProvider, ILogger
{
    /// <summary>For each kind of event, so that a flood of one does not hide another.</summary>
    public const int LinesPerPeriod = 10;

    public static readonly TimeSpan Period = TimeSpan.FromMinutes(1);

    private const int WaitingLines = 1000;

    /// <summary>How long a stop waits for an output that nobody reads.</summary>
    private static readonly TimeSpan FlushTimeout = TimeSpan.FromSeconds(2);

    private readonly Lock _gate = new();
    private readonly TokenBuckets _linesByEvent = new(LinesPerPeriod, LinesPerPeriod);
    private readonly Dictionary<string, long> _leftOut = [];
    private readonly BlockingCollection<string> _lines = new(WaitingLines);
    private readonly TimeProvider _clock;
    private readonly ITimer _periods;
    private readonly Thread _writer;
    private long _periodsEnded;

    public JsonLog(TextWriter output, TimeProvider clock)
    {
        _clock = clock;
        _periods = clock.CreateTimer(_ => EndPeriod(), null, Period, Period);
        _writer = new Thread(() => Write(output)) { IsBackground = true, Name = "log" };
        _writer.Start();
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
        Func<TState, Exception?, string> formatter)
    {
        string name = eventId.Name ?? "Other";
        lock (_gate)
        {
            if (_linesByEvent.TryTake(name, _periodsEnded))
            {
                IEnumerable<KeyValuePair<string, object?>> fields =
                    state as IEnumerable<KeyValuePair<string, object?>> ?? [];
                Add(logLevel, name, formatter(state, exception), [.. fields, new("Exception", exception)]);
            }
            else
            {
                _leftOut[name] = _leftOut.GetValueOrDefault(name) + 1;
            }
        }
    }

    public void Dispose()
    {
        _periods.Dispose();
        EndPeriod();
        lock (_gate)
        {
            _lines.CompleteAdding();
        }

        _writer.Join(FlushTimeout);
    }

    private void EndPeriod()
    {
        lock (_gate)
        {
            foreach ((string name, long leftOut) in _leftOut)
            {
                string kind = LogLine.SnakeCase(name);
                string message = $"Left out {leftOut} more of {kind}.";
                Add(LogLevel.Warning, "LinesLeftOut", message, [new("Kind", kind), new("Count", leftOut)]);
            }

            _leftOut.Clear();
            _periodsEnded++;
        }
    }

    private void Add(LogLevel level, string name, string message, KeyValuePair<string, object?>[] fields)
    {
        if (!_lines.IsAddingCompleted)
        {
            _lines.TryAdd(LogLine.Format(_clock.GetUtcNow(), level, name, message, fields));
        }
    }

    private void Write(TextWriter output)
    {
        foreach (string line in _lines.GetConsumingEnumerable())
        {
            try
            {
                output.WriteLine(line);
            }
            catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
            {
                // A log on a full disk or a closed descriptor loses lines, and must not take the links with it.
            }
        }
    }
}
