namespace XlIrsRx.Contract;

/// <summary>Makes text from a file, a device or a receiver fit to be shown on a terminal.</summary>
internal static class TerminalText
{
    /// <summary>Keeps the text from starting lines of its own, and from commanding the terminal.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? '?' : c));
}
