using Google.Protobuf;

namespace XlIrsRx.Replay;

/// <summary>One line of what <c>inspect</c> says.</summary>
internal readonly record struct Fact(string Name, object Value)
{
    public const string DamageName = "damage";

    public static Fact Damage(string cause) => new(DamageName, cause);
}

/// <summary>The files of one recording, of any kind. Only one of the two methods is called, once.</summary>
/// <remarks>
/// What stops either is an <see cref="Contract.InputException"/> that names the file, or an
/// <see cref="InvalidDataException"/> about the first one.
/// </remarks>
internal interface IReplayInput
{
    /// <summary>Streams the call that a radio would have made: a request with its link, then its pilots.</summary>
    /// <param name="warn">Told of damage that is read past, in a line that names the file.</param>
    IEnumerable<IMessage> Read(Action<string> warn);

    /// <summary>Reads it all, and tells its kind, its size and any damage. It needs no option.</summary>
    IEnumerable<Fact> Describe();
}
