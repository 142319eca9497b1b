using XlIrsRx.Cli;

// The pool's idle threads spin for a while, which makes hand-overs quick where cores are to spare. Elsewhere it starves
// the searches, and a plan that is given to a spinning thread waits for its next turn.
if (Environment.ProcessorCount <= 2)
{
    AppContext.SetData("System.Threading.ThreadPool.UnfairSemaphoreSpinLimit", 0);
}

return await CommandRunner.RunAsync(Commands.Create(), args, Console.Out, Console.Error);

/// <summary>Declared here because ASP.NET Core's generator would otherwise make it public.</summary>
internal sealed partial class Program;
