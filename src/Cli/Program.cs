using XlIrsRx.Cli;

return await CommandRunner.RunAsync(Commands.Create(), args, Console.Out, Console.Error);

/// <summary>Declared here because ASP.NET Core's generator would otherwise make it public.</summary>
internal sealed partial class Program;
