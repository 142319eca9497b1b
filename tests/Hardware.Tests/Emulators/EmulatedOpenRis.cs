using System.Net;
using System.Net.Sockets;
using System.Text;

namespace XlIrsRx.Hardware.Tests.Emulators;

/// <summary>An OpenRIS server on loopback. Its patterns are single tiles, read from the second digits.</summary>
internal sealed class EmulatedOpenRis : EmulatedBoard, IAsyncDisposable
{
    private const int MessageBytes = 1025;

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _serving;

    public EmulatedOpenRis()
    {
        _listener.Start();
        Address = $"openris:{_listener.LocalEndpoint}";
        _serving = ServeAsync();
    }

    public override string Address { get; }

    /// <summary>Every message of the right length.</summary>
    public List<string> Heard { get; } = [];

    /// <summary>For each of those, the connection that brought it, counted from 1.</summary>
    public List<int> ConnectionOfMessage { get; } = [];

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _serving;
        _listener.Dispose();
    }

    private async Task ServeAsync()
    {
        for (int connection = 1; !_stop.IsCancellationRequested; connection++)
        {
            try
            {
                using Socket client = await _listener.AcceptSocketAsync(_stop.Token);
                await ServeAsync(client, connection);
            }
            catch (Exception fault) when (fault is OperationCanceledException or SocketException)
            {
            }
        }
    }

    private async Task ServeAsync(Socket client, int connection)
    {
        byte[] block = new byte[MessageBytes];
        bool owesAnswer = false;
        for (int count; (count = await client.ReceiveAsync(block, _stop.Token)) > 0;)
        {
            // Like the real server, it drops a short read without a word.
            if (count < MessageBytes)
            {
                continue;
            }

            string message = Encoding.ASCII.GetString(block);
            Heard.Add(message);
            ConnectionOfMessage.Add(connection);
            string[] digits = message[2..].Split(' ', ';');
            Mishap mishap = digits.Length < 512 ? Mishap.Restart : NextMishap();
            if (mishap == Mishap.Restart)
            {
                await client.SendAsync("b"u8.ToArray());
                return;
            }

            if (mishap != Mishap.Lost)
            {
                await TakeAsync([.. Enumerable.Range(0, 256).Select(
                    element => (byte)(digits[(32 * (element % 16)) + (2 * (15 - (element / 16))) + 1][0] - '0'))]);
            }

            if (owesAnswer || mishap == Mishap.None)
            {
                await client.SendAsync("a"u8.ToArray());
            }

            owesAnswer = mishap == Mishap.AnswersLag || (owesAnswer && mishap == Mishap.None);
        }
    }
}
