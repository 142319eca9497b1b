namespace XlIrsRx.Contract;

/// <summary>A fault in what the user gave: a link, a file, an option or an address.</summary>
/// <remarks>The message is all that the user sees, so it names the cause and what is allowed, in one line.</remarks>
public sealed class InputException : Exception
{
    internal InputException(string message, Exception? cause = null)
        : base(message, cause)
    {
    }
}
