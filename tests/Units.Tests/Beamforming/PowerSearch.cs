using MathNet.Numerics.LinearAlgebra;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using Complex = System.Numerics.Complex;

namespace XlIrsRx.Units.Tests.Beamforming;

/// <summary>The power that beams deliver over the band, by the contract, and a slow search for the most.</summary>
/// <remarks>From many random starts, it gives one element or antenna at a time the best of its states.</remarks>
internal sealed class PowerSearch
{
    private const int Starts = 12, Sweeps = 6;

    private readonly Link _link;
    private readonly int _user;
    private readonly Subcarrier[] _band;

    public PowerSearch(Link link, int user, ChannelPath[] paths, double seconds)
    {
        (_link, _user) = (link, user);
        AntennaArray array = link.Users[user].Array;

        // A direct path goes by way of one more element, whose coefficient is always 1.
        int elements = link.Surface.Elements;
        Complex Term(int n, ChannelPath path, double hz) =>
            path.Direct != (n == elements) ? 0 : path.Direct ? 1 : Oracle.SurfaceTerm(link, path.Source, n, hz);
        _band =
        [
            .. from m in Enumerable.Range(0, link.Carrier.SubcarrierCount / 4)
               let hz = Oracle.BasebandHz(link, (4 * m) + 2)
               select new Subcarrier(
                   CreateMatrix.Dense(elements + 1, paths.Length, (n, l) => Term(n, paths[l], hz)),
                   CreateMatrix.Dense(
                       array.Antennas,
                       paths.Length,
                       (a, l) => Oracle.AntennaTerm(link, array, paths[l].UserCosine, a, hz)),
                   CreateVector.DenseOfEnumerable(paths.Select(
                       path => path.Gain * Oracle.Turn((path.DopplerHz * seconds) - (hz * path.DelaySeconds))))),
        ];
    }

    public double PowerOf(BeamStates beams) => Power(
        CreateVector.DenseOfEnumerable(beams.Surface.Select(state => _link.Surface.States[state]).Append(1)),
        CreateVector.DenseOfEnumerable(beams.Precoders[_user].Select(Hardware.Weight)));

    public double Best()
    {
        var random = new Random(1);
        AntennaArray array = _link.Users[_user].Array;

        // Of 256 phases, every eighth is within 0.02 dB of them all.
        Complex[] states = [.. _link.Surface.States.Where((_, s) => _link.Surface.States.Count < 256 || s % 8 == 0)];
        Complex[] phases = SampleLinks.Phases(Math.Min(32, 1 << array.PhaseBits));
        return Enumerable.Range(0, Starts).Max(_ =>
        {
            Vector<Complex> surface =
                CreateVector.Dense([.. random.GetItems(states, _link.Surface.Elements), Complex.One]);
            Vector<Complex> precoder = CreateVector.Dense(random.GetItems(phases, array.Antennas));
            for (int sweep = 0; sweep < Sweeps; sweep++)
            {
                Sweep(surface, _link.Surface.Elements, states, f => Through(f.Surface, f.Gains, precoder * f.Antennas));
                Sweep(precoder, precoder.Count, phases, f => Through(f.Antennas, f.Gains, surface * f.Surface));
            }

            return Power(surface, precoder);
        });
    }

    private static Vector<Complex> Through(Matrix<Complex> terms, Vector<Complex> gains, Vector<Complex> otherArray) =>
        terms * gains.PointwiseMultiply(otherArray);

    // What arrives on subcarrier m is weights . channels[m].
    private void Sweep(Vector<Complex> weights, int free, Complex[] states, Func<Subcarrier, Vector<Complex>> channelOn)
    {
        Vector<Complex>[] channels = [.. _band.Select(channelOn)];
        Complex[] received = [.. channels.Select(channel => weights * channel)];
        for (int n = 0; n < free; n++)
        {
            (Complex old, Complex cross, double own) = (weights[n], 0, 0);
            for (int m = 0; m < channels.Length; m++)
            {
                cross += Complex.Conjugate(received[m] - (old * channels[m][n])) * channels[m][n];
                own += channels[m][n].Power();
            }

            weights[n] = states.MaxBy(state => (2 * (cross * state).Real) + (own * state.Power()));
            for (int m = 0; m < channels.Length; m++)
            {
                received[m] += (weights[n] - old) * channels[m][n];
            }
        }
    }

    private double Power(Vector<Complex> surface, Vector<Complex> precoder) =>
        _band.Average(f => (surface * Through(f.Surface, f.Gains, precoder * f.Antennas)).Power());

    // [element][path], [antenna][path], and each path's other terms.
    private sealed record Subcarrier(Matrix<Complex> Surface, Matrix<Complex> Antennas, Vector<Complex> Gains);
}
