using XlIrsRx.Contract;
using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Says how to make the three replaceable parts of a receiver. A new one has the default profile's.</summary>
/// <remarks>
/// Each link calls each factory once, perhaps while other links do. A part that is <see cref="IDisposable"/> is
/// disposed of when its link has ended. To build on one of our parts, call the factory that yours replaces.
/// </remarks>
public sealed record ReceiverOptions
{
    /// <summary>The paper profile: Algorithm 1 of arXiv 2511.18752, with its pilot beams.</summary>
    public static ReceiverOptions Paper { get; } =
        new() { Settings = ReceiverSettings.Default with { Profile = Profile.Paper } };

    /// <summary>Makes a link's tracker.</summary>
    public Func<Link, ITracker> Tracker
    {
        get => GivenTracker ?? Checking(Settings.MakeTracker);
        init => GivenTracker = value ?? throw new ArgumentNullException(nameof(Tracker));
    }

    /// <summary>Makes the designer of a link's pilot beams.</summary>
    public Func<Link, IPilotDesigner> PilotDesigner
    {
        get => GivenPilotDesigner ?? Checking(Settings.MakePilotDesigner);
        init => GivenPilotDesigner = value ?? throw new ArgumentNullException(nameof(PilotDesigner));
    }

    /// <summary>Makes the designer of a link's data beams.</summary>
    public Func<Link, IDataBeamDesigner> DataBeamDesigner
    {
        get => GivenDataBeamDesigner ?? Checking(ReceiverSettings.MakeDataBeamDesigner);
        init => GivenDataBeamDesigner = value ?? throw new ArgumentNullException(nameof(DataBeamDesigner));
    }

    /// <summary>They choose the parts that have not been replaced.</summary>
    internal ReceiverSettings Settings { get; init; } = ReceiverSettings.Default;

    /// <summary>The plug-in that replaced the parts, for messages; null if none did.</summary>
    internal string? PluginName { get; init; }

    internal Func<Link, ITracker>? GivenTracker { get; private init; }

    internal Func<Link, IPilotDesigner>? GivenPilotDesigner { get; private init; }

    internal Func<Link, IDataBeamDesigner>? GivenDataBeamDesigner { get; private init; }

    /// <summary>Returns the profile and the constants of a settings file, as <c>--settings</c> reads it.</summary>
    /// <exception cref="InputException">The message names the file, and the field that is wrong.</exception>
    public static ReceiverOptions Load(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        return new ReceiverOptions { Settings = SettingsFile.Read(path) };
    }

    // Anyone may call these factories, with any link.
    private Func<Link, TPart> Checking<TPart>(Func<Link, TPart> make) => link => make(Settings.Admit(link));
}
