namespace XlIrsRx.Core;

/// <summary>The standard deviations of a path's parameters. One that the link cannot see has 0.</summary>
/// <param name="DelaySeconds">Of <see cref="ChannelPath.DelaySeconds"/>.</param>
/// <param name="DopplerHz">Of <see cref="ChannelPath.DopplerHz"/>.</param>
/// <param name="Source">Of each part of <see cref="ChannelPath.Source"/>.</param>
/// <param name="UserCosine">Of <see cref="ChannelPath.UserCosine"/>.</param>
public readonly record struct PathDeviations(double DelaySeconds, double DopplerHz, Bearing Source, double UserCosine);
