using XlIrsRx.Cli;

return await CommandRunner.RunAsync(Commands.Create(), args, Console.Out, Console.Error);
