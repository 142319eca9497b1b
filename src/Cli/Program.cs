using System.CommandLine;
using XlIrsRx.Cli;

// Each command has a file of its own, with a static Create(), and one line here.
var root = new RootCommand("A real-time base-station receiver for links over a very large reflecting surface.")
{
    DemoCommand.Create(),
    InitCommand.Create(),
    ServeCommand.Create(),
    ControllerCommand.Create(),
    ReplayCommand.Create(),
    InspectCommand.Create(),
    WaveformCommand.Create(),
    BridgeCommand.Create(),
    SimulateCommand.Create(),
    EvalCommand.Create(),
    LimitsCommand.Create(),
    BenchCommand.Create(),
    BenchCommand.CreateHost(),
};

return await CommandRunner.RunAsync(root, args, Console.Out, Console.Error);
