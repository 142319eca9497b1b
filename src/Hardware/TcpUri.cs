namespace XlIrsRx.Hardware;

/// <summary>Reads where a radio's or a surface's socket listens.</summary>
internal static class TcpUri
{
    /// <summary>Returns null unless it is a host and perhaps a port. An IPv6 address stands in brackets.</summary>
    public static Uri? Parse(string where) =>
        Uri.TryCreate(where.Contains("://") ? where : $"tcp://{where}", UriKind.Absolute, out Uri? uri)
        && uri is { Scheme: "tcp", PathAndQuery: "/", UserInfo: "", Fragment: "", Host.Length: > 0 }
            ? uri
            : null;
}
