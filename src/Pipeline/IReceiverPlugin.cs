namespace XlIrsRx.Pipeline;

/// <summary>What <c>--plugin FILE.dll</c> looks for: a class that replaces some of the receiver's parts.</summary>
/// <remarks>The file holds exactly one public class of this kind, with a constructor that takes nothing.</remarks>
public interface IReceiverPlugin
{
    /// <summary>Returns the options with the plug-in's own parts in them. It is called once, at the start.</summary>
    /// <param name="options">Those of the command's <c>--profile</c> and <c>--settings</c>.</param>
    ReceiverOptions Configure(ReceiverOptions options);
}
