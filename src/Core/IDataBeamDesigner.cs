namespace XlIrsRx.Core;

/// <summary>Chooses the beams that carry data. Each link has its own, called by one thread at a time.</summary>
public interface IDataBeamDesigner
{
    /// <summary>Sets, for each user, the surface and that user's precoder for the time that it sends data.</summary>
    /// <remarks>It is called once a frame while any user has a path. The others may have none.</remarks>
    /// <param name="estimates">One for each user. Valid only during the call.</param>
    /// <param name="laterSeconds">From the estimates' time to the middle of the data that the beams are for.</param>
    /// <param name="beams">One for each user. They hold what the last call set.</param>
    void Design(ReadOnlySpan<ChannelEstimate> estimates, double laterSeconds, ReadOnlySpan<BeamStates> beams);
}
