using XlIrsRx.Contract;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Fuzz;

/// <summary>Gives bytes to one of the <see cref="Readers"/>, and holds it to what every reader promises.</summary>
internal sealed class ReaderTrial : IDisposable
{
    private readonly TemporaryFolder _folder = new();
    private readonly Reader _reader;

    public ReaderTrial(string name)
    {
        _reader = Readers.All[name];

        // What SigMF's descriptions and collections refer to.
        File.WriteAllBytes(_folder["a.sigmf-data"], new byte[128]);
        File.Copy(SamplesOf("sigmf")[^1], _folder["a.sigmf-meta"]);
    }

    /// <summary>Returns the paths of the sound inputs that mutations start from.</summary>
    public static string[] SamplesOf(string name) =>
        [.. Directory.GetFiles(Path.Combine(AppContext.BaseDirectory, "samples", name)).Order(StringComparer.Ordinal)];

    /// <summary>Returns the refusal that a user would see, or null. Any exception is a fault.</summary>
    public string? Read(byte[] input)
    {
        string path = _folder[_reader.FileName];
        File.WriteAllBytes(path, input);
        long before = GC.GetAllocatedBytesForCurrentThread();
        string? refusal = null;
        try
        {
            _reader.Read(path);
        }
        catch (InputException fault)
        {
            refusal = fault.Message;
        }

        long bytes = GC.GetAllocatedBytesForCurrentThread() - before;
        return bytes <= _reader.MaxAllocatedBytes
            ? refusal
            : throw new InsufficientMemoryException($"{input.Length} bytes of input made it allocate {bytes}.");
    }

    public void Dispose() => _folder.Dispose();
}
