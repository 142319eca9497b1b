namespace XlIrsRx.Hardware.Surfaces;

/// <summary>The OpenRIS server: up to three tiles of 16 x 16 elements, with one bit for each polarisation.</summary>
/// <remarks>
/// Its answer does not say which message it is for, so a connection that has failed once is never used again. The
/// server finishes with one connection before it accepts the next.
/// </remarks>
/// <param name="tiles">The server's number for each tile of the pattern, in reading order.</param>
internal sealed class OpenRisDriver(TcpAddress server, IReadOnlyList<int> tiles, Polarisation polarisation)
    : ISurfaceDriver
{
    public const int DefaultPort = 13591;
    public const int TileSide = 16;
    public const int MaxTiles = 3;

    private Connection? _connection;

    public string TroubleshootingHint =>
        "Check that its server runs on this port, and that no other client is connected to it.";

    public async Task ConnectAsync(CancellationToken cancel) => _connection ??= await server.ConnectAsync(cancel);

    public async Task ApplyAsync(SurfaceCommand command, CancellationToken cancel)
    {
        try
        {
            foreach ((int number, Pattern tile) in tiles.Zip(command.Pattern.Tiles(TileSide, TileSide)))
            {
                // The server drops a message that it does not get in one piece.
                await _connection!.WriteAsync(ToMessage(number, tile), cancel);
                switch (await _connection.ReadCharacterAsync(cancel))
                {
                    case 'a':
                        break;
                    case 'b':
                        throw new IOException($"it found too few values for tile {number}");
                    default:
                        throw new IOException("its answer is not that of an OpenRIS server");
                }
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        _connection?.Dispose();
        _connection = null;
    }

    /// <summary>Returns 1025 characters: the tile's number, then each column's digits from the bottom up.</summary>
    private string ToMessage(int number, Pattern tile)
    {
        string on = polarisation switch { Polarisation.First => "1 0", Polarisation.Both => "1 1", _ => "0 1" };
        IEnumerable<string> groups = Enumerable.Range(0, TileSide).Select(column => string.Join(
            ' ', Enumerable.Range(0, TileSide).Reverse().Select(row => tile[row, column] == 0 ? "0 0" : on)));
        return $"{number:D2}{string.Join(';', groups)}";
    }
}
