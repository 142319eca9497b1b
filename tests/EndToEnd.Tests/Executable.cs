using System.Diagnostics;
using XlIrsRx.Cli;

namespace XlIrsRx.EndToEnd.Tests;

/// <summary>The real program in a process of its own, for tests that signal or kill it.</summary>
internal static class Executable
{
    /// <summary>Starts it with its standard output redirected. The caller ends it.</summary>
    public static Process Start(params string[] arguments) => Process.Start(
        new ProcessStartInfo(Environment.ProcessPath!, [typeof(Commands).Assembly.Location, .. arguments])
        {
            RedirectStandardOutput = true,
        })!;
}
