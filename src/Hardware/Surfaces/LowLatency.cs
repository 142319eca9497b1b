using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace XlIrsRx.Hardware.Surfaces;

/// <summary>Asks Linux to pass on a serial port's bytes at once, as <c>setserial low_latency</c> does.</summary>
/// <remarks>
/// An FTDI chip holds a short answer until its latency timer runs out, which by default takes 16 ms. This makes it
/// 1 ms, and needs no privilege. A port that does not know the request works as before.
/// </remarks>
internal static class LowLatency
{
    // From the kernel's fcntl.h, ioctls.h and serial.h.
    private const int ReadWrite = 2, NoControllingTerminal = 0x100, NonBlocking = 0x800, CloseOnExec = 0x80000;
    private const uint GetSerial = 0x541E, SetSerial = 0x541F;
    private const int SerialStructWords = 32, FlagsWord = 4, LowLatencyFlag = 1 << 13;

    /// <summary>Call it before the port is opened, since .NET keeps its own descriptor and allows no second.</summary>
    /// <returns>To be disposed once the port is open, so that its control lines do not drop in between.</returns>
    public static IDisposable? Request(string device)
    {
        int descriptor = OperatingSystem.IsLinux()
            ? Open(
                [.. Encoding.UTF8.GetBytes(device), 0], ReadWrite | NoControllingTerminal | NonBlocking | CloseOnExec)
            : -1;
        if (descriptor < 0)
        {
            return null;
        }

        SetFlag((request, settings) => Control(descriptor, request, settings) == 0);
        return new SafeFileHandle(descriptor, ownsHandle: true);
    }

    /// <param name="control">Makes a request with a <c>serial_struct</c>, and returns whether it succeeded.</param>
    public static void SetFlag(Func<uint, int[], bool> control)
    {
        int[] settings = new int[SerialStructWords];
        if (control(GetSerial, settings))
        {
            settings[FlagsWord] |= LowLatencyFlag;
            control(SetSerial, settings);
        }
    }

    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "ioctl")]
    private static extern int Control(int descriptor, nuint request, [In, Out] int[] settings);
}
