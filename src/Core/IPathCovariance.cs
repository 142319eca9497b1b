namespace XlIrsRx.Core;

/// <summary>The posterior covariance of one estimate's path parameters, given that the paths exist.</summary>
public interface IPathCovariance
{
    /// <summary>Returns the covariance of two parameters of one path or of two, in their units' product.</summary>
    /// <remarks>It is 0 for a parameter that the link cannot see, and between paths that are estimated apart.</remarks>
    /// <param name="first">One of the estimate's paths.</param>
    /// <param name="ofFirst">Its parameter.</param>
    /// <param name="second">The same path, or another of the estimate's.</param>
    /// <param name="ofSecond">Its parameter.</param>
    double Between(in ChannelPath first, PathParameter ofFirst, in ChannelPath second, PathParameter ofSecond);
}

/// <summary>The real parameters of a <see cref="ChannelPath"/>.</summary>
public enum PathParameter
{
    /// <summary>The magnitude of <see cref="ChannelPath.Gain"/>.</summary>
    GainMagnitude,

    /// <summary>The phase of <see cref="ChannelPath.Gain"/>.</summary>
    GainPhaseRadians,

    /// <summary><see cref="ChannelPath.DelaySeconds"/>.</summary>
    DelaySeconds,

    /// <summary><see cref="ChannelPath.DopplerHz"/>.</summary>
    DopplerHz,

    /// <summary>The source's <see cref="Bearing.U"/>.</summary>
    U,

    /// <summary>The source's <see cref="Bearing.V"/>.</summary>
    V,

    /// <summary>The source's <see cref="Bearing.InverseRangePerMetre"/>.</summary>
    InverseRangePerMetre,

    /// <summary><see cref="ChannelPath.UserCosine"/>.</summary>
    UserCosine,
}
