namespace XlIrsRx.Pipeline.Plugins;

/// <summary>A plug-in that has been loaded.</summary>
/// <param name="Name">That of its class, for messages and legends.</param>
/// <param name="Fingerprint">Changes with its file, and with the libraries that it brings.</param>
internal sealed record Plugin(string Name, string Fingerprint, IReceiverPlugin Instance)
{
    /// <summary>Returns the options of some settings, with the parts that a plug-in replaces if there is one.</summary>
    /// <exception cref="PluginException">The plug-in threw, or returned nothing.</exception>
    public static ReceiverOptions OptionsOf(ReceiverSettings settings, Plugin? plugin)
    {
        var options = new ReceiverOptions { Settings = settings };
        return plugin?.Configure(options) ?? options;
    }

    private ReceiverOptions Configure(ReceiverOptions given)
    {
        ReceiverOptions? own;
        try
        {
            own = Instance.Configure(given);
        }
        catch (Exception fault)
        {
            throw PluginException.Threw($"the plug-in {Name}", fault);
        }

        if (own is null)
        {
            throw new PluginException($"the plug-in {Name} returned no options");
        }

        // The command's settings stay in force, since it records them. A plug-in that brings other settings than the
        // defaults has thereby chosen the tracker and the pilots.
        if (own.Settings != given.Settings && own.Settings != ReceiverSettings.Default)
        {
            own = own with { Tracker = own.Tracker, PilotDesigner = own.PilotDesigner };
        }

        return own with { Settings = given.Settings, PluginName = Name };
    }
}
