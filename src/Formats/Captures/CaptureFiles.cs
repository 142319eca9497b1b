using XlIrsRx.Formats.Mcap;

namespace XlIrsRx.Formats.Captures;

/// <summary>Writes a backlog into the files of one capture, part after part. One thread at a time.</summary>
/// <param name="createPart">Called for each part in turn, and again for as long as it fails.</param>
/// <param name="onFailure">Told the cause, once for each spell of failures.</param>
internal sealed class CaptureFiles(CaptureBacklog backlog, Func<Stream> createPart, Action<string> onFailure)
    : IDisposable
{
    public const int ChunkBytes = 1 << 20;

    private McapWriter _writer = CaptureFormat.CreateWriter();
    private RetryingFile _file = new(createPart, onFailure);
    private bool _partEnded;

    /// <summary>Writes all that is waiting. After a failure, the next call goes on from there.</summary>
    public bool TryWrite()
    {
        // A write that failed is retried first. Until it succeeds, new messages stay in the bounded backlog.
        for (var state = BacklogState.FullChunk; _file.TryDrain(_writer);)
        {
            if (state == BacklogState.Empty)
            {
                return true;
            }

            if (_partEnded)
            {
                _file.Dispose();
                (_writer, _file) = (CaptureFormat.CreateWriter(), new RetryingFile(createPart, onFailure));
            }

            state = backlog.MoveTo(_writer, ChunkBytes);
            _writer.EndChunk();
            _partEnded = state == BacklogState.EndOfPart;
            if (_partEnded)
            {
                _writer.Finish();
            }
        }

        return false;
    }

    /// <summary>Writes what is waiting, and the last part's index.</summary>
    public void Finish()
    {
        if (TryWrite())
        {
            _writer.Finish();
            _file.TryDrain(_writer);
        }
    }

    public void Dispose() => _file.Dispose();
}
