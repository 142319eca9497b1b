using System.Net;
using Microsoft.Extensions.Logging;
using XlIrsRx.Formats.Captures;
using XlIrsRx.Ingest.Trust;
using XlIrsRx.Pipeline;
using XlIrsRx.Pipeline.Plugins;

namespace XlIrsRx.Ingest;

/// <summary>How to run a <see cref="ReceiverServer"/>. The defaults suit one that is embedded in a program.</summary>
internal sealed record ServerOptions
{
    /// <summary>Port 0 takes any free one.</summary>
    public IPEndPoint Listen { get; init; } = new(IPAddress.Loopback, 0);

    public Access Access { get; init; } = Access.Local;

    /// <summary>Until this has finished, the server takes calls but its health is NOT_SERVING.</summary>
    public Task WarmUp { get; init; } = Task.CompletedTask;

    /// <summary>
    /// Whether it may collect the whole process's garbage and, for a lone link, set the size of its thread pool.
    /// </summary>
    public bool OwnsProcess { get; init; }

    public ReceiverSettings Settings { get; init; } = ReceiverSettings.Default;

    /// <summary>Replaces some parts of every link; null for none.</summary>
    public Plugin? Plugin { get; init; }

    public ServerLimits Limits { get; init; } = new();

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>Where each call is recorded; null for nowhere.</summary>
    public CaptureFolder? Captures { get; init; }

    /// <summary>Hears what each frame cost.</summary>
    public FrameMeter? Meter { get; init; }

    /// <summary>Hears all that each link's radio is sent.</summary>
    public WatchLink? Watch { get; init; }

    /// <summary>Where warnings and errors go; null for standard error.</summary>
    public ILoggerProvider? Logs { get; init; }
}
