using SharpFuzz;
using XlIrsRx.Fuzz;

// With a parser's name it serves afl-fuzz. With files after the name it reads them, and shows what goes wrong.
if (args is not [string name, .. string[] files] || !Readers.All.ContainsKey(name))
{
    Console.Error.WriteLine($"Usage: PARSER [FILE...]. The parsers are {string.Join(", ", Readers.All.Keys)}.");
    return 2;
}

using var trial = new ReaderTrial(name);
if (files.Length == 0)
{
    Fuzzer.OutOfProcess.Run(input =>
    {
        using var bytes = new MemoryStream();
        input.CopyTo(bytes);
        trial.Read(bytes.ToArray());
    });
}

int failures = 0;
foreach (string file in files)
{
    try
    {
        Console.WriteLine($"{file}: {trial.Read(File.ReadAllBytes(file)) ?? "read"}");
    }
    catch (Exception fault)
    {
        Console.WriteLine($"{file}: FAILED: {fault}");
        failures++;
    }
}

return failures == 0 ? 0 : 1;
