using XlIrsRx.Ingest;

namespace XlIrsRx.Service.Tests.Ingest;

public sealed class TransportThreadsTests
{
    private const int Cores = 4;

    private readonly List<int> _changes = [];
    private readonly TransportThreads _threads;

    public TransportThreadsTests() => _threads = new TransportThreads(Cores, _changes.Add);

    [Fact]
    public void LoneLink_OnceItIsSetUp_HasOneThreadUntilItEnds()
    {
        _threads.NoteStarting("lone");
        Assert.Empty(_changes);

        _threads.NoteRunning("lone");
        _threads.NoteEnded("lone");

        Assert.Equal([1, Cores], _changes);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void SecondCall_FromItsStartToItsEnd_BringsBackEveryThread(bool runs)
    {
        _threads.NoteStarting("first");
        _threads.NoteRunning("first");

        _threads.NoteStarting("second");
        Assert.Equal([1, Cores], _changes);
        if (runs)
        {
            _threads.NoteRunning("second");
        }

        _threads.NoteEnded("second");
        Assert.Equal([1, Cores, 1], _changes);
    }

    [Fact]
    public void OfThisProcess_WhoseRuntimeTunesThePool_IsNull() => Assert.Null(TransportThreads.OfThisProcess());
}
