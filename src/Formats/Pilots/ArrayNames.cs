using XlIrsRx.Core;

namespace XlIrsRx.Formats.Pilots;

/// <summary>The names of the arrays that describe pilots. Users' files rely on them.</summary>
internal static class ArrayNames
{
    public const string Samples = "y";
    public const string StartSample = "start_sample";
    public const string Surface = "surface";
    public const string Combiners = "combiners";
    public const string Precoders = "precoders";
    public const string PilotsInFrame = "pilots_in_frame";
    public const string Time = "time_s";

    /// <summary>Starts the names of an exported trial's true paths, which no replay reads.</summary>
    public const string TruthPrefix = "true_";

    /// <summary>Returns the name of one user's array: with several users, y_0, y_1 and so on.</summary>
    public static string OfUser(string name, int user, Link link) => link.Users.Count == 1 ? name : $"{name}_{user}";

    public static string[] OfUsers(string name, Link link) =>
        [.. link.Users.Select((_, user) => OfUser(name, user, link))];

    /// <summary>Returns the names of all but the samples.</summary>
    public static string[] OfBeams(Link link) => [Surface, Combiners, .. OfUsers(Precoders, link), PilotsInFrame, Time];
}
