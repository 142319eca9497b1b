namespace XlIrsRx.Formats.Iq;

/// <summary>Reads recordings side by side, as one stream whose chains are all their channels in order.</summary>
/// <remarks>They are aligned by their stream indices. What lies between two reads is not decoded.</remarks>
internal sealed class IqReader(IReadOnlyList<IqRecording> recordings) : IDisposable
{
    private const int BlockFloats = 1 << 16;

    private readonly Cursor[] _cursors = [.. recordings.Select(recording => new Cursor(recording))];
    private float[] _block = [];

    public int Chains { get; } = recordings.Sum(recording => recording.Channels);

    /// <summary>A line for each file that has turned out shorter than it said.</summary>
    public IEnumerable<string> Damage => _cursors.Select(cursor => cursor.Damage).OfType<string>();

    /// <summary>Returns the stream from <paramref name="index"/> on, as <c>[sample][chain][I, Q]</c>.</summary>
    /// <param name="index">Not before the end of the last read.</param>
    /// <returns>
    /// Up to <paramref name="max"/> samples, valid until the next call. None if a chain lacks the first one.
    /// </returns>
    public ReadOnlySpan<float> Read(long index, long max)
    {
        int width = 2 * Chains, count = (int)Math.Min(max, Math.Max(1, BlockFloats / width));
        foreach (Cursor cursor in _cursors)
        {
            count = (int)Math.Min(count, cursor.SamplesFrom(index));
        }

        _block = _block.Length < count * width ? new float[count * width] : _block;
        for (int file = 0, column = 0; file < _cursors.Length && count > 0; column += _cursors[file++].Width)
        {
            ReadOnlySpan<float> samples = _cursors[file].Read(index, count);
            int own = _cursors[file].Width;
            count = samples.Length / own;
            for (int sample = 0; sample < count; sample++)
            {
                samples.Slice(sample * own, own).CopyTo(_block.AsSpan((sample * width) + column));
            }
        }

        return _block.AsSpan(0, count * width);
    }

    public void Dispose() => Array.ForEach(_cursors, cursor => cursor.Dispose());

    private sealed class Cursor(IqRecording recording) : IDisposable
    {
        private ForwardReader? _file;
        private int _run;
        private byte[] _stored = [];
        private float[] _samples = [];

        /// <summary>The number of floats in one sample of all its channels.</summary>
        public int Width => 2 * recording.Channels;

        public string? Damage { get; private set; }

        public long SamplesFrom(long index)
        {
            while (_run < recording.Runs.Count && recording.Runs[_run].End <= index)
            {
                _run++;
            }

            bool has = Damage is null && _run < recording.Runs.Count && recording.Runs[_run].Index <= index;
            return has ? recording.Runs[_run].End - index : 0;
        }

        /// <param name="count">No more than <see cref="SamplesFrom"/> has just returned.</param>
        public ReadOnlySpan<float> Read(long index, int count)
        {
            int size = recording.Type.Bytes * recording.Channels;
            if (_samples.Length < count * Width)
            {
                (_stored, _samples) = (new byte[count * size], new float[count * Width]);
            }

            SampleRun run = recording.Runs[_run];
            _file ??= recording.Data!.Open();
            long position = run.Position + ((index - run.Index) * size);
            int read = _file.ReadAt(position, _stored.AsSpan(0, count * size)) / size;
            if (read < count)
            {
                Damage = $"{recording.Data!.Name}: it breaks off at or before sample {index + read}"
                    + (_file.Fault is null ? "" : $" ({_file.Fault})");
            }

            recording.Type.Decode(_stored.AsSpan(0, read * size), _samples);
            return _samples.AsSpan(0, read * Width);
        }

        public void Dispose() => _file?.Dispose();
    }
}
