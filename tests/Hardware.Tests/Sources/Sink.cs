using System.Runtime.InteropServices;
using MathNet.Numerics;
using NetMQ;
using NetMQ.Sockets;
using XlIrsRx.Hardware.Sources;
using XlIrsRx.Hardware.Tests.Bridge;

namespace XlIrsRx.Hardware.Tests.Sources;

/// <summary>A PUSH socket on loopback, and the bytes of GNU Radio's messages.</summary>
internal sealed class Sink : IDisposable
{
    private readonly PushSocket _socket = new();

    public Sink() => Address = SourceAddress.Parse($"zmq-push:127.0.0.1:{_socket.BindRandomPort("tcp://127.0.0.1")}");

    public SourceAddress Address { get; }

    /// <summary>Returns samples that count up in their real parts.</summary>
    public static byte[] Count(int first, int count, float imaginary = 0) => MemoryMarshal.AsBytes<Complex32>(
        [.. Enumerable.Range(first, count).Select(n => new Complex32(n, imaginary))]).ToArray();

    public static byte[] Header(ulong index, params byte[][] tags) =>
    [
        0xF0, 0x5F, 0x01, .. BitConverter.GetBytes(index), .. BitConverter.GetBytes((ulong)tags.Length),
        .. tags.SelectMany(tag => tag),
    ];

    /// <param name="value">In hexadecimal.</param>
    public static byte[] Tag(ulong item, string key, string value) =>
    [
        .. BitConverter.GetBytes(item), 0x02, 0, (byte)key.Length, .. key.Select(letter => (byte)letter),
        .. Convert.FromHexString(value.Replace(" ", "")), 0x01,
    ];

    public static byte[] Time(ulong item, ulong seconds, double fraction) =>
        Tag(item, "rx_time", $"0C 00000002 0B {seconds:X16} 04 {BitConverter.DoubleToUInt64Bits(fraction):X16}");

    /// <summary>Sends one message, once a source has connected.</summary>
    public void Send(params byte[][] frames) => Assert.True(_socket.TrySendMultipartBytes(Xlirsrx.Patience, frames));

    /// <summary>Sends one message, or drops it if no source is there to take it.</summary>
    public void Offer(byte[] message) => _socket.TrySendFrame(message);

    public void Dispose() => _socket.Dispose();
}
