using Google.Protobuf;

namespace XlIrsRx.Replay.Inputs;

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
    /// <summary>Returns the requests of a radio that has this link, and sends these pilots.</summary>
    static IEnumerable<IMessage> Call(V1.LinkConfig link, IEnumerable<V1.Pilot> pilots) => pilots
        .Select(pilot => new V1.RunRequest { Pilots = new V1.PilotBatch { Pilots = { pilot } } })
        .Prepend(new V1.RunRequest { Link = link });

    /// <summary>The files that it reads besides those named, such as the samples behind a description.</summary>
    IEnumerable<string> IndirectPaths => [];

    /// <summary>Streams the call that a radio would have made: a request with its link, then its pilots.</summary>
    /// <param name="warn">Told of damage that is read past, in a line that names the file.</param>
    IEnumerable<IMessage> Read(Action<string> warn);

    /// <summary>Reads it all, and tells its kind, its size and any damage. It needs no option.</summary>
    /// <exception cref="InvalidDataException">Nothing at all can be read.</exception>
    IEnumerable<Fact> Describe();
}
