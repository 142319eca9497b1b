using XlIrsRx.Cli;

// The pool's idle threads spin for a while, which makes a frame's hand-overs quick, but not if there is just one core.
if (Environment.ProcessorCount == 1)
{
    AppContext.SetData("System.Threading.ThreadPool.UnfairSemaphoreSpinLimit", 0);
}

return await CommandRunner.RunAsync(Commands.Create(), args, Console.Out, Console.Error);

/// <summary>Declared here because ASP.NET Core's generator would otherwise make it public.</summary>
internal sealed partial class Program;
