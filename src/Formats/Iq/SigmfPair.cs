namespace XlIrsRx.Formats.Iq;

/// <summary>The paths of a SigMF recording's two files.</summary>
/// <param name="Name">Their path without the extension.</param>
internal sealed record SigmfPair(string Name)
{
    public const string MetaExtension = ".sigmf-meta";
    public const string DataExtension = ".sigmf-data";

    public string Meta => Name + MetaExtension;

    public string Data => Name + DataExtension;

    /// <param name="path">The name, or either file's path.</param>
    public static SigmfPair Of(string path) => new(IsOneOf(path) ? path[..^MetaExtension.Length] : path);

    public static bool IsOneOf(string path) =>
        path.EndsWith(MetaExtension, StringComparison.OrdinalIgnoreCase)
        || path.EndsWith(DataExtension, StringComparison.OrdinalIgnoreCase);
}
