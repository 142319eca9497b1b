using System.Text.Json;
using System.Text.Json.Nodes;
using XlIrsRx.Core;

namespace XlIrsRx.Hardware.Surfaces;

/// <summary>Writes each set of beams as one line of JSON, for the user's own code to apply.</summary>
/// <remarks>
/// Every line has a new id, a repeated one too, and only an answer with that id counts. A time-out keeps the
/// connection, so that the lines stay in order and a slow one cannot be applied after its successor.
/// </remarks>
internal sealed class JsonLinesDriver(Func<CancellationToken, Task<Connection>> open, Link link, bool wait)
    : ISurfaceDriver
{
    private Task<Connection>? _opening;
    private Connection? _connection;
    private long _id;

    public string TroubleshootingHint => wait
        ? "Each line needs a line in answer that repeats its id, as in {\"id\": 1}, and is flushed."
        : "Check that your program runs and reads the lines.";

    public async Task ConnectAsync(CancellationToken cancel)
    {
        if (_connection is not null)
        {
            return;
        }

        // Opening a named pipe cannot be cancelled, so the next try takes it up.
        _opening = _opening is { IsFaulted: false, IsCanceled: false } ? _opening : open(cancel);
        _connection = await _opening.WaitAsync(cancel);
        _opening = null;
        if (!wait)
        {
            _connection.IgnoreInput();
        }
    }

    public async Task ApplyAsync(SurfaceCommand command, CancellationToken cancel)
    {
        JsonObject? answer = null;
        try
        {
            await _connection!.WriteAsync(ToLine(++_id, command), cancel);
            while (wait && answer is null)
            {
                answer = AnswerTo(_id, await _connection.ReadLineAsync(cancel));
            }
        }
        catch (IOException)
        {
            Dispose();
            throw;
        }

        if ((answer?["error"] ?? (answer?["ok"]?.GetValueKind() == JsonValueKind.False ? answer : null)) is { } error)
        {
            // As JSON, the text cannot steer a terminal.
            throw new IOException($"it answered {error.ToJsonString()}");
        }
    }

    public void Dispose()
    {
        _connection?.Dispose();
        _connection = null;
    }

    /// <summary>Returns null for any other line, such as a late answer or a script's own printing.</summary>
    private static JsonObject? AnswerTo(long id, string line)
    {
        try
        {
            return JsonNode.Parse(line.TrimStart('\uFEFF')) is JsonObject answer && answer["id"]?.ToString() == $"{id}"
                ? answer
                : null;
        }
        catch (Exception fault) when (fault is JsonException or ArgumentException or InvalidOperationException)
        {
            return null;
        }
    }

    private static JsonArray ToRows(IEnumerable<byte[]> rows) =>
        [.. rows.Select(row => new JsonArray([.. row.Select(state => (JsonNode)state)]))];

    // The weights of a single antenna may be left out.
    private static byte[] PhasesOf(V1.Weights? weights, int count) =>
        weights?.States is { IsEmpty: false } states ? states.ToByteArray() : new byte[count];

    private string ToLine(long id, SurfaceCommand command)
    {
        (Pattern pattern, V1.Beams beams, BeamLabel label) = command;
        int antennas = link.BaseStation.Array.Antennas;
        var line = new JsonObject
        {
            ["id"] = id,
            ["use"] = label.Use.ToString().ToLowerInvariant(),
            ["plan_id"] = label.PlanId,
            ["index"] = label.Index,
            ["surface"] = ToRows(pattern.States.ToArray().Chunk(pattern.Columns)),
            ["combiners"] = ToRows(PhasesOf(beams.Combiners, link.BaseStation.Chains * antennas).Chunk(antennas)),
            ["precoders"] = ToRows(link.Users.Select(
                (user, index) => PhasesOf(beams.Precoders.ElementAtOrDefault(index), user.Array.Antennas))),
        };
        return line.ToJsonString() + "\n";
    }
}
