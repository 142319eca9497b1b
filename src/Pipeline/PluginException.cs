using XlIrsRx.Contract;

namespace XlIrsRx.Pipeline;

/// <summary>A replaced tracker or designer threw, or gave a result that cannot be used. Its link has ended.</summary>
/// <remarks>The message names the part and the cause in one line. What the part threw is the inner exception.</remarks>
public sealed class PluginException : Exception
{
    // The message may travel in a gRPC trailer, which has little room.
    private const int MaxCauseCharacters = 400;

    internal PluginException(string message, Exception? cause = null)
        : base(TerminalText.Printable(message), cause)
    {
    }

    /// <param name="subject">Who threw, as the start of a sentence.</param>
    internal static PluginException Threw(string subject, Exception fault)
    {
        // A failed static constructor and a call by reflection each wrap what went wrong.
        Exception cause = fault is TypeInitializationException or System.Reflection.TargetInvocationException
            ? fault.GetBaseException()
            : fault;
        string text = cause.Message.ReplaceLineEndings(" ").Trim();
        text = text.Length > MaxCauseCharacters ? text[..MaxCauseCharacters] + "..." : text;
        return new PluginException($"{subject} threw {cause.GetType().Name}: {text}", fault);
    }
}
