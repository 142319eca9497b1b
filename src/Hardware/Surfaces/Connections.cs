using System.ComponentModel;
using System.Diagnostics;
using System.IO.Pipes;
using System.IO.Ports;
using Microsoft.Win32.SafeHandles;

namespace XlIrsRx.Hardware.Surfaces;

/// <summary>Opens connections on this machine. A failure is an <see cref="IOException"/> that says why.</summary>
internal static class Connections
{
    /// <summary>How long a program gets to finish once its input has ended.</summary>
    private static readonly TimeSpan ProgramGrace = TimeSpan.FromSeconds(5);

    /// <summary>Opens a serial port as 8N1 with RTS/CTS.</summary>
    public static Connection ToSerialPort(string device, int baud)
    {
        var port = new SerialPort(device, baud) { Handshake = Handshake.RequestToSend };
        try
        {
            using IDisposable? early = LowLatency.Request(device);
            port.Open();
            port.DiscardInBuffer();
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            port.Dispose();
            throw new IOException(
                OperatingSystem.IsWindows() || Path.Exists(device)
                    ? $"it is no serial port, is in use, or is not yours to open ({fault.GetBaseException().Message})"
                    : "there is no such device",
                fault);
        }

        Stream stream = port.BaseStream;
        return new Connection(stream, stream, () =>
        {
            try
            {
                // Closing waits for unsent bytes, and a board that withholds CTS never takes them.
                port.DiscardOutBuffer();
            }
            catch (Exception fault) when (fault is IOException or InvalidOperationException)
            {
                // It has been unplugged, so nothing is left to wait for.
            }

            stream.Dispose();
            port.Dispose();
        });
    }

    /// <summary>Opens a file to add to it, a named pipe once it has a reader, or standard output for "-".</summary>
    public static Connection ToFile(string path)
    {
        Stream stream = path == "-"
            ? OpenStandardOutput()
            : new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        return new Connection(stream, Stream.Null, stream.Dispose);
    }

    /// <summary>Starts a program, without a shell. Its standard error is ours, and so is unread output.</summary>
    public static Connection ToProgram(string path, bool readOutput)
    {
        Process process;
        try
        {
            process = Process.Start(new ProcessStartInfo(File.Exists(path) ? Path.GetFullPath(path) : path)
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = readOutput,
            })!;
        }
        catch (Win32Exception fault)
        {
            string cause = new Win32Exception(fault.NativeErrorCode).Message;
            throw new IOException($"it must be an executable file, without arguments ({cause})", fault);
        }

        Stream output = process.StandardInput.BaseStream;
        return new Connection(output, readOutput ? process.StandardOutput.BaseStream : Stream.Null, () =>
        {
            output.Dispose();
            if (!process.WaitForExit(ProgramGrace))
            {
                process.Kill(entireProcessTree: true);
            }

            process.Dispose();
        });
    }

    // The console's stream hides that the reader of a pipe has gone, and the beams would then go nowhere for ever.
    private static Stream OpenStandardOutput()
    {
        try
        {
            return OperatingSystem.IsWindows()
                ? Console.OpenStandardOutput()
                : new AnonymousPipeClientStream(PipeDirection.Out, new SafePipeHandle(1, ownsHandle: false));
        }
        catch (IOException)
        {
            // It is a file or a terminal.
            return Console.OpenStandardOutput();
        }
    }
}
