using System.Numerics;
using MathNet.Numerics.IntegralTransforms;
using XlIrsRx.Core;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>The OFDM symbol that a user's transmitter repeats without gaps.</summary>
internal static class PilotWaveform
{
    public static double SampleRateHz(this Carrier carrier) => carrier.SubcarrierCount * carrier.SubcarrierSpacingHz;

    /// <summary>Returns the waveform's period: one symbol with its cyclic prefix.</summary>
    public static int SymbolSamples(this Carrier carrier) => carrier.SubcarrierCount + carrier.CyclicPrefixSamples;

    /// <summary>Returns where a subcarrier lies in a transform that starts at 0 Hz.</summary>
    public static int BinOf(this Carrier carrier, int subcarrier) =>
        (subcarrier + ((carrier.SubcarrierCount + 1) / 2)) % carrier.SubcarrierCount;

    /// <summary>
    /// Returns <c>x[n] = sum_m symbol[m] * exp(j 2pi f[m] n / rate) / sqrt(N)</c> for n from minus the prefix to N - 1.
    /// </summary>
    public static Complex[] Of(Carrier carrier, User user)
    {
        var body = new Complex[carrier.SubcarrierCount];
        for (int m = 0; m < user.PilotSubcarriers.Count; m++)
        {
            body[carrier.BinOf(user.PilotSubcarriers[m])] = user.PilotSymbols[m];
        }

        Fourier.Inverse(body, FourierOptions.Default);
        return [.. body[^carrier.CyclicPrefixSamples..], .. body];
    }
}
