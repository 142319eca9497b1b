namespace XlIrsRx.Hardware.Surfaces;

/// <summary>The OpenSourceRIS board: 16 x 16 elements of one bit, on a serial port.</summary>
/// <remarks>
/// Its <c>#OK</c> does not say which command it answers. So while an earlier one may still draw an answer, which is so
/// at the start and after any failure, a pattern only counts once the board has read it back. Answers come in order:
/// when a pattern that was sent once, and differs from the one before, has been read back, none is outstanding.
/// </remarks>
internal sealed class OpenSourceRisDriver(string device) : ISurfaceDriver
{
    private const int Baud = 115_200;

    private Connection? _port;
    private string? _lastSent;
    private bool _isSynchronised;

    public string TroubleshootingHint => "Check its power and cable, and that no other program has the port.";

    public Task ConnectAsync(CancellationToken cancel)
    {
        _port ??= Connections.ToSerialPort(device, Baud);
        return Task.CompletedTask;
    }

    public async Task ApplyAsync(SurfaceCommand command, CancellationToken cancel)
    {
        string digits = ToHex(command.Pattern.States);
        bool isNew = digits != _lastSent;
        _lastSent = digits;
        try
        {
            await AskAsync($"!0x{digits}", "#OK", cancel);
            if (!_isSynchronised)
            {
                await AskAsync("?Pattern", $"#0X{digits}", cancel);
                _isSynchronised = isNew;
            }
        }
        catch (Exception fault)
        {
            // A board that is plugged in again is a new device under the old name.
            _isSynchronised = false;
            Dispose();
            if (fault is InvalidOperationException)
            {
                // The port closes itself when its device goes.
                throw new IOException("it has been unplugged", fault);
            }

            throw;
        }
    }

    public void Dispose()
    {
        _port?.Dispose();
        _port = null;
    }

    /// <summary>Packs one bit an element, the first element into the most significant bit.</summary>
    private static string ToHex(ReadOnlySpan<byte> states)
    {
        Span<byte> bits = stackalloc byte[states.Length / 8];
        for (int element = 0; element < states.Length; element++)
        {
            bits[element / 8] |= (byte)(states[element] << (7 - (element % 8)));
        }

        return Convert.ToHexString(bits);
    }

    private async Task AskAsync(string question, string answer, CancellationToken cancel)
    {
        // A carriage return would make the command bad, and a bad command gets no answer.
        await _port!.WriteAsync(question + "\n", cancel);

        // Passes over the banner, late answers, and the noise that power-up puts before a line.
        while (!(await _port.ReadLineAsync(cancel)).EndsWith(answer, StringComparison.OrdinalIgnoreCase))
        {
        }
    }
}
