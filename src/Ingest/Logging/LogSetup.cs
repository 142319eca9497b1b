using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace XlIrsRx.Ingest.Logging;

internal static class LogSetup
{
    /// <summary>Logs our own warnings and the libraries' errors, and nothing while all is well.</summary>
    /// <param name="destination">Null for a <see cref="JsonLog"/> on standard error.</param>
    public static void AddQuietLog(this ILoggingBuilder logging, ILoggerProvider? destination = null)
    {
        // The host's failure to start is thrown as well, and reported from there.
        logging.SetMinimumLevel(LogLevel.Error)
            .AddFilter(nameof(XlIrsRx), LogLevel.Warning)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);
        if (destination is null)
        {
            logging.Services.AddSingleton<ILoggerProvider>(_ => new JsonLog(Console.Error, TimeProvider.System));
        }
        else
        {
            logging.AddProvider(destination);
        }
    }
}
