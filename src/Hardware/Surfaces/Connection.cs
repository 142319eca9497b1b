using System.Text;

namespace XlIrsRx.Hardware.Surfaces;

/// <summary>Text to and from a device, socket, file or program.</summary>
/// <remarks>
/// Few streams can be cancelled, and none without losing count of its bytes. So a cancelled read or write goes on
/// behind the scenes, and the next one takes it up: no line is cut, lost or mixed with another.
/// </remarks>
/// <param name="close">Closes the streams, and whatever they belong to.</param>
internal sealed class Connection(Stream output, Stream input, Action close) : IDisposable
{
    private readonly StreamReader _reader = new(input, Encoding.UTF8, detectEncodingFromByteOrderMarks: false);
    private Task _writing = Task.CompletedTask;
    private Task<string?>? _reading;

    /// <summary>Sends the text in one write.</summary>
    public async Task WriteAsync(string text, CancellationToken cancel)
    {
        await _writing.WaitAsync(cancel);
        _writing = output.WriteAsync(Encoding.UTF8.GetBytes(text), CancellationToken.None).AsTask();
        await _writing.WaitAsync(cancel);
    }

    public async Task<string> ReadLineAsync(CancellationToken cancel)
    {
        // A peer that never stops talking would otherwise never let the time run out.
        cancel.ThrowIfCancellationRequested();
        string? line = await (_reading ??= _reader.ReadLineAsync(CancellationToken.None).AsTask()).WaitAsync(cancel);
        _reading = null;
        return line ?? throw HungUp();
    }

    /// <summary>For a protocol without lines. Once it is cancelled, the connection is only good for closing.</summary>
    public async Task<char> ReadCharacterAsync(CancellationToken cancel)
    {
        char[] character = new char[1];
        return await _reader.ReadAsync(character, cancel) == 1 ? character[0] : throw HungUp();
    }

    /// <summary>Throws away all that the peer says, so that it never waits for us to listen.</summary>
    public void IgnoreInput() => _ = input.CopyToAsync(Stream.Null);

    public void Dispose()
    {
        close();
        _reader.Dispose();
    }

    private static IOException HungUp() => new("it closed the connection");
}
