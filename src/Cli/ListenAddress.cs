using System.Globalization;
using System.Net;
using XlIrsRx.Contract;

namespace XlIrsRx.Cli;

/// <summary>Reads an address such as <c>127.0.0.1:50051</c>, <c>[::1]:50051</c> or <c>localhost:50051</c>.</summary>
internal static class ListenAddress
{
    public const string Default = "127.0.0.1:50051";

    /// <remarks>Stricter than <see cref="IPEndPoint.Parse(string)"/>, which takes "50051" for a host.</remarks>
    public static IPEndPoint Parse(string option, string text)
    {
        int colon = text.LastIndexOf(':');
        return colon > 0
            && ushort.TryParse(text[(colon + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out ushort port)
            && ParseHost(text[..colon]) is { } host
                ? new IPEndPoint(host, port)
                : throw new InputException($"{option} must be IP:PORT, such as 127.0.0.1:50051, but is '{text}'");
    }

    private static IPAddress? ParseHost(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase) ? IPAddress.Loopback
        : IPAddress.TryParse(host, out IPAddress? address)
            && (host.Contains(':') ? host is ['[', .., ']'] : address.ToString() == host) ? address
        : null;
}
