using System.Numerics;
using System.Runtime.CompilerServices;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker.Model;

/// <summary>What the tracker estimates of a path. One frame sees the first eight; the rates take several.</summary>
internal enum Parameter
{
    /// <summary>In the units of <see cref="Observation.Samples"/>. It may pass through zero.</summary>
    Amplitude,

    /// <summary>At the middle of the user's pilot comb, which keeps it apart from the delay.</summary>
    PhaseRadians,
    DopplerHz,
    DelayNs,
    U,
    InverseRangePerMetre,
    V,
    UserCosine,
    AmplitudePerSecond,
    DopplerHzPerSecond,
    UPerSecond,
    VPerSecond,
    UserCosinePerSecond,
}

/// <summary>One path at one instant. The gain is polar, because motion is then linear in the parameters.</summary>
internal struct PathState
{
    public const int ParameterCount = (int)Parameter.UserCosinePerSecond + 1;

    private Values _values;

    /// <summary>0 until the path is tracked.</summary>
    public uint Id { get; set; }

    /// <summary>The path misses the surface.</summary>
    public bool Direct { get; set; }

    public readonly double Amplitude => this[Parameter.Amplitude];

    public Complex Gain
    {
        readonly get => Complex.FromPolarCoordinates(Amplitude, this[Parameter.PhaseRadians]);
        set => (this[Parameter.Amplitude], this[Parameter.PhaseRadians]) = (value.Magnitude, value.Phase);
    }

    public Bearing Source
    {
        readonly get => new(this[Parameter.U], this[Parameter.V], this[Parameter.InverseRangePerMetre]);
        set => (this[Parameter.U], this[Parameter.V], this[Parameter.InverseRangePerMetre]) = value;
    }

    public double this[Parameter parameter]
    {
        readonly get => _values[(int)parameter];
        set => _values[(int)parameter] = value;
    }

    [InlineArray(ParameterCount)]
    private struct Values
    {
        private double _first;
    }
}
