using XlIrsRx.Beamforming;
using XlIrsRx.Core;
using XlIrsRx.Pipeline.Plugins;

namespace XlIrsRx.Pipeline;

/// <summary>One link's tracker and planner, with a guard around each part that the options replace.</summary>
internal sealed class LinkStages : IDisposable
{
    private readonly List<IDisposable> _guards = [];

    /// <exception cref="PluginException">A replaced part could not be made.</exception>
    public LinkStages(Link link, ReceiverOptions options)
    {
        Link = link;
        try
        {
            Tracker = options.GivenTracker is { } tracker
                ? new GuardedTracker(link, Guard("tracker", tracker))
                : options.Settings.MakeTracker(link);
            IPilotDesigner pilots = options.GivenPilotDesigner is { } pilotDesigner
                ? new GuardedPilotDesigner(link, Guard("pilot designer", pilotDesigner))
                : options.Settings.MakePilotDesigner(link);
            IDataBeamDesigner data = options.GivenDataBeamDesigner is { } dataDesigner
                ? new GuardedDataBeamDesigner(link, Guard("data-beam designer", dataDesigner))
                : ReceiverSettings.MakeDataBeamDesigner(link);
            Planner = new BeamPlanner(link, pilots, data);
        }
        catch
        {
            Dispose();
            throw;
        }

        PartGuard<TPart> Guard<TPart>(string role, Func<Link, TPart> make)
            where TPart : class
        {
            var guard = new PartGuard<TPart>(role, options.PluginName, link, make);
            _guards.Add(guard);
            return guard;
        }
    }

    /// <summary>Puts a tracker of our own, which needs no guard, with the designers of some settings.</summary>
    public LinkStages(Link link, ITracker tracker, ReceiverSettings settings) =>
        (Link, Tracker, Planner) = (link, tracker, settings.MakePlanner(link));

    public Link Link { get; }

    public ITracker Tracker { get; }

    public BeamPlanner Planner { get; }

    /// <summary>Does a step of a link's start, at which nobody else could dispose of the parts yet.</summary>
    public void DisposeOnFault(Action step)
    {
        try
        {
            step();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>Any thread may call it, at any time and more than once.</summary>
    public void Dispose() => _guards.ForEach(guard => guard.Dispose());
}
