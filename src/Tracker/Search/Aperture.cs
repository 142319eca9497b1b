using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Search;

/// <summary>A few points that stand for an array, and the weight that each pilot gives them.</summary>
/// <param name="Points">Where they are, with the path length that the base station's wave adds at each.</param>
/// <param name="Weights"><c>[point][pilot]</c>.</param>
/// <param name="FocusMetres">A path length at each point, at the centre frequency, that the weights include.</param>
internal sealed record Aperture(AperturePoint[] Points, ComplexMatrix Weights, double[] FocusMetres);

internal readonly record struct AperturePoint(double XMetres, double YMetres, double FixedMetres);
