// Scores this project's pilot designer against the receiver's own, on the scenes that the arguments name.
using ExamplePlugin;
using XlIrsRx.Contract;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator;

var builtIn = new ReceiverOptions();
ReceiverOptions roundRobin = new RoundRobin().Configure(builtIn);
try
{
    foreach (string scene in args.Length > 0 ? args : ["wideband", "one-bit"])
    {
        var experiment = new Experiment { Scene = scene, SnrDb = 10, Seeds = [1, 2, 3] };
        Console.WriteLine($"{scene,-12} built-in     {experiment.Run(builtIn)}");
        Console.WriteLine($"{scene,-12} round robin  {experiment.Run(roundRobin)}");
    }

    return 0;
}
catch (Exception fault) when (fault is InputException or PluginException)
{
    Console.Error.WriteLine(fault.Message);
    return 1;
}
